"""Tests structured motifs, which are boxes with spacers between them."""

from collections.abc import Sequence
from typing import Unpack

from motifstat.commands.counts.observations import CountingJob
from motifstat.commands.counts.pvalue.steps import rank_motifs
from motifstat.commands.counts.structured.dyads import rank_dyads
from motifstat.commands.result import Result
from motifstat.engine.sites.dyads import Dyads
from motifstat.errors import UsageError
from motifstat.model import limits
from motifstat.options import checks
from motifstat.options.keywords import Sequences, StructuredKeywords
from motifstat.options.settings import Settings


def structured(
    sequences: Sequences = None,
    *,
    pattern: str | Sequence[str] | None = None,
    dyads: int | None = None,
    spacer: int | tuple[int, int] | None = None,
    **options: Unpack[StructuredKeywords],
) -> Result:
    """Test patterns with spacers, such as CGG-N11-CCG, for over-representation.

    The rows are those of `pvalue`. In place of `pattern`, `dyads` tests every pair of words of that many bases.
    `spacer` is the number of bases between them, or a range (shortest, longest).
    """
    patterns = checks.several(checks.text)("pattern", pattern)
    if bool(patterns) == (dyads is not None):
        raise UsageError("give either --pattern or --dyads")
    if (dyads is None) != (spacer is None):
        raise UsageError("--dyads and --spacer go together")
    job = CountingJob(sequences, Settings.of(options, StructuredKeywords), needs_sequences=dyads is not None)
    if dyads is None:
        return rank_motifs(job, job.motifs([f"word:{text}" for text in patterns]))
    box = checks.whole(1, limits.DYAD_BOX)("dyads", dyads)
    lengths = checks.several(checks.whole(0, limits.PATTERN_WIDTH - 2 * box))("spacer", spacer)
    if len(lengths) not in (1, 2) or lengths[0] > lengths[-1]:
        raise UsageError("--spacer must be one length, or the shortest and the longest, such as 0:20")
    pairs = Dyads(box, range(lengths[0], lengths[-1] + 1), job.both_strands)
    job.sequences.warn_if_shorter(2 * box + lengths[0])
    if (size := pairs.words * len(pairs.spacers)) > limits.DYADS:
        raise UsageError(f"that is {size:,} dyads, and the limit is {limits.DYADS:,}; narrow --spacer or lower --dyads")
    return rank_dyads(job, pairs)
