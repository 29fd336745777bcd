"""Tests structured motifs, which are boxes with spacers between them."""

from motifstat.commands.counts.observations import CountedSequences
from motifstat.commands.counts.pvalue.steps import rank_motifs
from motifstat.commands.counts.ranking import Ranking
from motifstat.commands.counts.structured import DYADS, PATTERN, SPACER
from motifstat.commands.counts.structured.dyads import rank_dyads
from motifstat.commands.result import Result
from motifstat.engine.sites.dyads import Dyads
from motifstat.errors import UsageError
from motifstat.inputs.motifs import at_cutoffs, load_motifs, warn_of_rna
from motifstat.model import limits
from motifstat.options import checks
from motifstat.options.given import Given
from motifstat.workers import Workers


def run(given: Given, workers: Workers) -> Result:
    patterns, box = given[PATTERN], given.get(DYADS)
    if bool(patterns) == bool(box):
        raise UsageError("give either --pattern or --dyads")
    if (DYADS in given) != (SPACER in given):
        raise UsageError("--dyads and --spacer go together")
    counted = CountedSequences(given, workers, needs_sequences=bool(box))
    if box is None:
        sources = load_motifs([f"word:{text}" for text in patterns], given)
        counted.sequences.warn_if_shorter(min(source.least_width for source in sources))
        warn_of_rna(sources, given)
        motifs = at_cutoffs(sources, given, counted.scoring, workers)
        return rank_motifs(counted, motifs, given, workers)
    lengths = checks.several(checks.whole(0, limits.PATTERN_WIDTH - 2 * box))("spacer", given[SPACER])
    if len(lengths) not in (1, 2) or lengths[0] > lengths[-1]:
        raise UsageError("--spacer must be one length, or the shortest and the longest, such as 0:20")
    pairs = Dyads(box, range(lengths[0], lengths[-1] + 1), counted.counting.both_strands)
    counted.sequences.warn_if_shorter(2 * box + lengths[0])
    if (size := pairs.words * len(pairs.spacers)) > limits.DYADS:
        raise UsageError(f"that is {size:,} dyads, and the limit is {limits.DYADS:,}; narrow --spacer or lower --dyads")
    return rank_dyads(counted, pairs, Ranking.of(given), workers)
