"""Finds the motifs that set some sequences apart, and groups them into separate signals."""

from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np

from motifstat.commands.job import Job
from motifstat.commands.peaks import labels
from motifstat.commands.peaks.control_notes import report_copies, report_cut, warn_if_explained
from motifstat.commands.peaks.control_sources import ControlSource
from motifstat.commands.peaks.controls import FEWEST_SEQUENCES, Controller
from motifstat.commands.peaks.enrichment_rows import enrichment_table, trend_table
from motifstat.commands.peaks.provenance import provenance
from motifstat.commands.peaks.reading import AsGiven, distinct_sets, require_set
from motifstat.commands.result import Result
from motifstat.engine.sets.copies import originals_of
from motifstat.engine.sets.lengths import cut_if_length_follows
from motifstat.engine.sets.trend_scores import TrendTest
from motifstat.engine.sites.scorer import Scorer
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.motifs import with_distinct_ids
from motifstat.messages import log, some_of
from motifstat.model.table import Table, all_rows, take_rows
from motifstat.options import checks
from motifstat.options.keywords import EnrichKeywords, Motifs, Sequences
from motifstat.options.settings import Settings
from motifstat.plots.heatmap_data import HeatmapColumns

COLUMNS = (
    *("rank", "motif", "name", "consensus", "cutoff", "sequences", "share", "control_share", "fold"),
    *("pvalue", "log10_pvalue", "qvalue", "central_pvalue", "group", "family"),
)
TREND_COLUMNS = (
    *("rank", "motif", "name", "consensus", "correlation"),
    *("pvalue", "log10_pvalue", "qvalue", "group", "family"),
)
_FEWEST_IN_SET, _FEWEST_ALONG = 5, 10
_SHORTEST = 6  # bases; sequences shorter than both this and every motif are refused


class _Outcome(NamedTuple):
    table: Table
    sequences: int
    controls: str  # described for the user


def enrich(
    motifs: Motifs,
    sequences: Sequences,
    *,
    control: Sequences = None,
    by: str | int | None = None,
    along: str | int | None = None,
    depleted: bool = False,
    distinct: bool = False,
    **options: Unpack[EnrichKeywords],
) -> Result:
    """Test each motif for enrichment against matched controls, and return its row, the most significant first.

    `control` is "shuffle", or sequences or regions to draw controls from. `by` names a column of labels, or is "file",
    and each label or file is then a set. `along` names a column of numbers, such as fold changes, to test for a trend.
    `depleted` tests for fewer sites than in the controls. `distinct` keeps only the best motif of each group of motifs
    that owe their enrichment to the same sites.
    """
    settings = Settings.of(options, EnrichKeywords)
    depleted, distinct = checks.switch("depleted", depleted), checks.switch("distinct", distinct)
    by, along = (
        None if value is None else checks.name_or_number(name, value) for name, value in (("by", by), ("along", along))
    )
    job = Job(sequences, settings, fitting="each", label=_label(settings, by, along, control is not None or depleted))
    job.need_sequences()
    scorer = Scorer(with_distinct_ids(job.sources(motifs)), job.scoring, settings.weighting)
    columns: tuple[str, ...]
    if along:
        outcome, columns = _along(job, scorer, along), TREND_COLUMNS
    else:
        controller = Controller(job, ControlSource(job, control), depleted)
        outcome = _by(job, scorer, controller, by) if by else _one_set(job, scorer, controller)
        columns = (*COLUMNS, "set") if by else COLUMNS
    table = shown = outcome.table
    if distinct:
        shown = take_rows(table, table["group"].values == table["motif"].values)
    job.figure.details.append(lambda: table)

    def page() -> str:
        from motifstat.plots.report import enrichment_page

        facts = provenance("enrich", motifs, settings) | {"Controls": outcome.controls}
        return enrichment_page(all_rows([table]), job.sequences.title, outcome.sequences, depleted, facts, job.figure)

    figure = "heatmap.draw" if by or along else "enrichment.draw_leaders"
    return replace(job.result(columns, [lambda: shown], figure, has_places=False), files={"report": page})


def _label(settings: Settings, by: str | None, along: str | None, has_controls: bool) -> tuple[str, str] | None:
    """Return the option that names a column, and that column."""
    if by and along:
        raise UsageError("--by and --along do not go together; give one")
    if along:
        settings.refuse(["controls", "order"], "does not go with --along, which needs no controls")
        if has_controls:
            raise UsageError(
                "--along needs no controls and tests both directions, so it takes no --control or --depleted"
            )
    label = ("--along", along) if along else ("--by", by) if by and by != "file" else None
    if label and not settings.input.has_table:
        raise UsageError(f"{' '.join(label)} names a column, so it needs a table of --regions or --genes")
    return label


def _shortest(scorer: Scorer) -> int:
    return min(int(scorer.widths.min()), _SHORTEST)


def _one_set(job: Job, scorer: Scorer, controller: Controller) -> _Outcome:
    (sequences,) = distinct_sets([AsGiven.read(job.sequences)], job.both_strands)
    require_set("enrich", sequences, FEWEST_SEQUENCES, _shortest(scorer))
    design, description = controller.control({"": sequences})
    return _Outcome(enrichment_table(job, design, scorer), len(sequences), description)


def _by(job: Job, scorer: Scorer, controller: Controller, by: str) -> _Outcome:
    given = AsGiven.read(job.sequences)
    parts = labels.by_file(given, job.sequences) if by == "file" else labels.by_label(given, by)
    sets = dict(zip(parts, distinct_sets(list(parts.values()), job.both_strands)))
    small = {name: sets.pop(name) for name in parts if len(sets[name]) < _FEWEST_IN_SET}
    if not sets:
        raise MotifstatError(
            f"--by {by} gives no set of at least {_FEWEST_IN_SET} sequences ({some_of(small) or 'it has no labels'})"
        )
    if small:
        log.warning(f"skipped the sets with fewer than {_FEWEST_IN_SET} sequences: {some_of(small, 10)}")
    if len(parts) == 1 and controller.needs_other_sets:
        raise MotifstatError(
            f"--by {by} gives only the set {next(iter(sets))}, with none to compare it with; give more, or a --control"
        )
    require_set("enrich", max(sets.values(), key=len), FEWEST_SEQUENCES, _shortest(scorer))
    design, description = controller.control(sets, spare=list(small.values()))
    tested = design.comparisons
    job.figure.heatmap = HeatmapColumns(
        "" if by == "file" else by, [each.name for each in tested], [len(each.inputs) for each in tested]
    )
    return _Outcome(enrichment_table(job, design, scorer), len(design.inputs), description)


def _along(job: Job, scorer: Scorer, along: str) -> _Outcome:
    (sequences,) = distinct_sets(
        [labels.with_values(AsGiven.read(job.sequences), job.sequences, along)], job.both_strands
    )
    if not job.settings.sets.keep_copies:
        report_copies("", is_copy := originals_of(sequences, job.both_strands) >= 0)
        sequences = sequences.take(~is_copy).packed()
    require_set("enrich --along", sequences, _FEWEST_ALONG, _shortest(scorer))
    values = labels.values_of(sequences.places)
    if np.all(values == values[0]):
        raise MotifstatError(
            f"--along {along}: every row has the value {values[0]:g}, so nothing can rise or fall with it"
        )
    whole, sequences = sequences, cut_if_length_follows(sequences, values)
    report_cut(whole, sequences, f"{along} follows length")
    test = TrendTest(sequences, values, scorer)
    warn_if_explained(along, test.trend.fraction_explained)
    job.figure.heatmap = HeatmapColumns.of_bins(along, test.bin_values)
    description = (
        f"none; {along} is compared among sequences of similar GC content, allowing for length and composition"
    )
    return _Outcome(trend_table(job, test, scorer), len(sequences), description)
