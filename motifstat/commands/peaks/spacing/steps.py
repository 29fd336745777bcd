"""Finds the motifs that keep a fixed distance and orientation to one motif."""

import math
from dataclasses import replace
from typing import Unpack

import numpy as np

from motifstat.commands.job import Job
from motifstat.commands.peaks.control_sources import ControlSource, Pool
from motifstat.commands.peaks.controls import Controller
from motifstat.commands.peaks.enrichment_rows import each_motif
from motifstat.commands.peaks.reading import AsGiven, distinct_sets, require_set
from motifstat.commands.peaks.spacing_rows import ANCHOR_SITES, FEWEST_SITES, Spacings, leaders_of
from motifstat.commands.result import Result
from motifstat.engine.sets.shuffles import FEWEST_CONTROLS
from motifstat.engine.sites.scorer import Scorer
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.motifs import cutoff_rules, load_motifs, with_distinct_ids
from motifstat.messages import log, quantity, some_of
from motifstat.model import choices, limits
from motifstat.model.arrays import Integers
from motifstat.model.cutoff import Cutoff
from motifstat.model.matrix import Matrix
from motifstat.model.pattern import Pattern
from motifstat.model.sequences import SequenceSet
from motifstat.model.table import Table, row_count, take_rows
from motifstat.options import checks
from motifstat.options.keywords import Motifs, Sequences, SpacingKeywords
from motifstat.options.settings import CUTOFF_KEYWORDS, NullSettings, Settings

COLUMNS = (
    *("rank", "anchor", "motif", "name", "side", "strand", "gap", "sequences", "expected", "fold"),
    *("pvalue", "log10_pvalue", "qvalue", "group"),
)
_SHORTEST = 12  # bases, for two motifs


def spacing(
    motifs: Motifs,
    sequences: Sequences,
    *,
    anchor: Motifs = None,
    control: Sequences = None,
    max_gap: int = choices.MAX_GAP,
    distinct: bool = False,
    **options: Unpack[SpacingKeywords],
) -> Result:
    """Find the motifs that keep a fixed distance to the motif `anchor`, which by default is the most enriched one.

    Returns a row for each motif's best placement (side, strand and gap), and for its other significant ones. `distinct`
    keeps only the best motif of each group of placements that describe the same composite element. `control` is as
    in `enrich`; unless it is shuffles, a placement must also be commoner than beside the anchor's sites there.
    """
    settings = Settings.of(options, SpacingKeywords)
    max_gap, distinct = checks.whole(0, limits.SPACING_GAP)("max_gap", max_gap), checks.switch("distinct", distinct)
    job = Job(sequences, settings)
    job.need_sequences()
    partners = with_distinct_ids(job.sources(motifs, has_cutoffs=anchor is None))
    named = None if anchor is None else _one_motif(job, anchor)
    source = ControlSource(job, control)
    (inputs,) = distinct_sets([AsGiven.read(job.sequences)], job.both_strands)
    require_set("spacing", inputs, FEWEST_SITES, _SHORTEST)
    chosen = named or _most_enriched(job, source, inputs, partners)
    spacings = Spacings(job, inputs, chosen, partners, _cutoff(job, chosen), max_gap)
    _report_sites(spacings, chosen, len(inputs))
    if not source.is_shuffle:
        _use_controls(spacings, source.pool(inputs, FEWEST_CONTROLS))
    table = spacings.table()
    _report_outcome(table, len(partners))
    shown = leaders_of(table) if distinct else table
    shown = take_rows(shown, shown["pvalue"].values <= settings.question.log_max_pvalue())
    return job.result(COLUMNS, [lambda: shown], "spacings.draw", has_places=False)


def _one_motif(job: Job, anchor: Motifs) -> Matrix | Pattern:
    """Read the anchor. --select and --species do not apply, since they choose among the partners."""
    sources = load_motifs(anchor, replace(job.settings.motifs, select=(), species=()), one_per_name=True)
    if len(sources) > 1:
        raise UsageError(
            f"--anchor must be one motif, and has {len(sources):,} ({some_of(each.id for each in sources)}); "
            "'motifstat motifs -m FILE --select ID -o anchor.meme' picks one from a file"
        )
    job.warn_of_rna(sources)
    return job.as_scored(sources)[0]


def _most_enriched(
    job: Job, source: ControlSource, inputs: SequenceSet, sources: list[Matrix | Pattern]
) -> Matrix | Pattern:
    """Return the motif that `enrich` ranks first."""
    if len(sources) == 1:
        return sources[0]
    plain = job.with_settings(replace(job.settings, null=NullSettings(), given=job.settings.given - {"order"}))
    design, _ = Controller(plain, source).control({"": inputs})
    scorer, (comparison,) = Scorer(sources, plain.scoring, job.settings.weighting), design.comparisons

    def log_pvalues(portion: Integers) -> list[float]:
        levels = scorer.scores(portion, design.sequences).levels
        return list(comparison.log_pvalues(levels.take(comparison.scored, axis=1)))

    logs = np.round(each_motif(job, scorer, len(design.sequences), log_pvalues), 7)
    best = sources[int(logs.argmin())]
    log.info(f"the anchor is the most enriched motif, {_title(best)}; --anchor chooses another")
    if logs.min() > math.log(choices.SIGNIFICANT / len(sources)):
        log.warning("no motif is clearly enriched, so that anchor may have come first by chance")
    return best


def _use_controls(spacings: Spacings, pool: Pool) -> None:
    if strata := spacings.use_controls(pool.sequences):
        log.info(
            f"controls: {strata.controls:,} {pool.title} with a site of the anchor, for "
            f"{len(strata.inputs):,} sequences"
        )
    else:
        log.warning(
            f"too few {pool.title} have a site of the anchor to serve as controls, so spacings that are common all "
            "over the genome may show; give a larger --control"
        )


def _cutoff(job: Job, anchor: Matrix | Pattern) -> Cutoff:
    settings = job.settings.cutoff
    if not job.settings.given & set(CUTOFF_KEYWORDS):
        return ANCHOR_SITES
    if isinstance(anchor, Matrix):
        return cutoff_rules([anchor], settings)[0]
    return Cutoff("site_pvalue", settings.site_pvalue[0]) if settings.site_pvalue else ANCHOR_SITES


def _title(motif: Matrix | Pattern) -> str:
    return motif.id if motif.name == motif.id else f"{motif.name} ({motif.id})"


def _report_sites(spacings: Spacings, anchor: Matrix | Pattern, sequences: int) -> None:
    found = f"{_title(anchor)} has a site in {spacings.with_site:,} of {sequences:,} sequences"
    if spacings.copies:
        found += f"; {spacings.copies:,} of them dropped as copies of another, such as in a repeat"
    if spacings.in_simple_repeats:
        found += f"; {spacings.in_simple_repeats:,} dropped because the site runs on into a simple repeat"
    if spacings.aligned < FEWEST_SITES:
        looser = f"loosen the cutoff, as with -p {min(max(10 * spacings.site_pvalue, choices.ANCHOR_PVALUE), 1):.1g}"
        remedy = looser if isinstance(anchor, Matrix) else "allow a mismatch, as in word:TGACTCA~1"
        if spacings.with_site >= 2 * FEWEST_SITES:
            remedy = "most of its sites lie in repeats, so choose another anchor, such as one half of this"
        raise MotifstatError(f"the anchor {found}, and spacing needs {FEWEST_SITES}; {remedy}, or give more sequences")
    log.info(found)


def _report_outcome(table: Table, motifs: int) -> None:
    partners = len(np.unique(table["motif"].values[table["qvalue"].values <= math.log(choices.SIGNIFICANT)]))
    outcome = f"{partners:,} of {quantity(motifs, 'motif')} at a fixed gap at q <= {choices.SIGNIFICANT}"
    log.info(outcome + f", in {quantity(row_count(leaders_of(table)), 'group')}" * bool(partners))
