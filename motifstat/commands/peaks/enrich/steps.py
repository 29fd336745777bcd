"""Finds the motifs that set some sequences apart, and groups them into separate signals."""

from typing import NamedTuple

import numpy as np

from motifstat import options
from motifstat.commands.peaks import labels
from motifstat.commands.peaks.control_notes import report_copies, report_cut, warn_if_explained
from motifstat.commands.peaks.control_sources import ControlSource
from motifstat.commands.peaks.controls import FEWEST_SEQUENCES, draw_controls
from motifstat.commands.peaks.enrich import ALONG, BY, COLUMNS, DEPLETED, SET, TREND_COLUMNS
from motifstat.commands.peaks.enrichment_rows import Signals, enriched, trending
from motifstat.commands.peaks.reading import RawSequences, distinct_sets, require_set, weighting_of
from motifstat.commands.result import Part, Result
from motifstat.engine.sets.copies import originals_of
from motifstat.engine.sets.lengths import cut_if_length_follows
from motifstat.engine.sets.trend_scores import TrendTest
from motifstat.engine.sites.scorer import Scorer
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.backgrounds import uniform_scoring
from motifstat.inputs.motifs import read_motifs, with_distinct_ids
from motifstat.inputs.sequences import SequenceInput, read_sequences
from motifstat.io.tables.sheet import Label
from motifstat.messages import log, some_of
from motifstat.model.table import take_rows
from motifstat.options.given import Given
from motifstat.plots.drawings import AnyDrawing, Leaders
from motifstat.plots.heatmap_data import Heatmap, HeatmapColumns
from motifstat.workers import Workers

_FEWEST_IN_SET, _FEWEST_ALONG = 5, 10
_SHORTEST = 6  # bases; sequences shorter than both this and every motif are refused


class _Outcome(NamedTuple):
    signals: Signals
    sequences: int
    controls: str  # described for the user
    heatmap: HeatmapColumns | None = None


def run(given: Given, workers: Workers) -> Result:
    sequences, scoring = read_sequences(given, _label(given)), uniform_scoring(given)
    scorer = Scorer(with_distinct_ids(read_motifs(given, sequences)), scoring, weighting_of(given))
    if along := given.get(ALONG):
        columns, outcome = TREND_COLUMNS, _along(sequences, along, scorer, given[options.KEEP_COPIES], workers)
    elif by := given.get(BY):
        columns, outcome = [*COLUMNS, SET], _by(ControlSource(given, sequences, given[DEPLETED]), by, scorer, workers)
    else:
        columns, outcome = COLUMNS, _one_set(ControlSource(given, sequences, given[DEPLETED]), scorer, workers)
    signals, table = outcome.signals, outcome.signals.table
    if given[options.DISTINCT]:
        table = take_rows(table, table["group"].values == table["motif"].values)

    def drawing() -> AnyDrawing:
        return Heatmap.of(signals.with_rows(), outcome.heatmap) if outcome.heatmap else Leaders(signals.with_rows())

    def page() -> list[str]:
        from motifstat.commands.peaks.provenance import about
        from motifstat.plots.report import enrichment_page

        facts = about("enrich", given, sequences.title, outcome.sequences, outcome.controls)
        return [enrichment_page(signals.with_rows(), outcome.heatmap, given[DEPLETED], facts)]

    return Result(columns, [lambda: Part(table, drawing)], {options.REPORT: page})


def _label(given: Given) -> Label | None:
    """Return the column that an option names, if one does."""
    if ALONG in given:
        given.refuse([BY], "and --along do not go together; give one")
        given.refuse([options.CONTROLS_EACH, options.ORDER], "does not go with --along, which needs no controls")
        if given.among([options.CONTROL, DEPLETED]):
            raise UsageError(
                "--along needs no controls and tests both directions, so it takes no --control or --depleted"
            )
    label = ALONG if ALONG in given else BY if given.get(BY) not in (None, "file") else None
    if label and not given.among([options.REGIONS, options.GENES]):
        raise UsageError(f"{label.flag} {given[label]} names a column, so it needs a table of --regions or --genes")
    return Label(label.flag, given[label], label is ALONG, given.get(options.DECIMAL)) if label else None


def _shortest(scorer: Scorer) -> int:
    return min(int(scorer.widths.min()), _SHORTEST)


def _one_set(source: ControlSource, scorer: Scorer, workers: Workers) -> _Outcome:
    (sequences,) = distinct_sets([RawSequences.read(source.input)], source.test.both_strands)
    require_set("enrich", sequences, FEWEST_SEQUENCES, _shortest(scorer))
    design, description = draw_controls(source, {"": sequences})
    return _Outcome(enriched(design, scorer, workers), len(sequences), description)


def _by(source: ControlSource, by: str, scorer: Scorer, workers: Workers) -> _Outcome:
    raw = RawSequences.read(source.input)
    parts = labels.by_file(raw, source.input) if by == "file" else labels.by_label(raw, by)
    sets = dict(zip(parts, distinct_sets(list(parts.values()), source.test.both_strands)))
    small = {name: sets.pop(name) for name in parts if len(sets[name]) < _FEWEST_IN_SET}
    if not sets:
        raise MotifstatError(
            f"--by {by} gives no set of at least {_FEWEST_IN_SET} sequences ({some_of(small) or 'it has no labels'})"
        )
    if small:
        log.warning(f"skipped the sets with fewer than {_FEWEST_IN_SET} sequences: {some_of(small, 10)}")
    if len(parts) == 1 and not source.is_given:
        raise MotifstatError(
            f"--by {by} gives only the set {next(iter(sets))}, with none to compare it with; give more, or a --control"
        )
    require_set("enrich", max(sets.values(), key=len), FEWEST_SEQUENCES, _shortest(scorer))
    design, description = draw_controls(source, sets, spare=list(small.values()))
    tested = design.comparisons
    heatmap = HeatmapColumns(
        "" if by == "file" else by, [each.name for each in tested], [len(each.inputs) for each in tested]
    )
    return _Outcome(enriched(design, scorer, workers), len(design.inputs), description, heatmap)


def _along(source: SequenceInput, along: str, scorer: Scorer, keeps_copies: bool, workers: Workers) -> _Outcome:
    both_strands = scorer.scoring.both_strands
    (sequences,) = distinct_sets([labels.with_values(RawSequences.read(source), source, along)], both_strands)
    if not keeps_copies:
        report_copies("", is_copy := originals_of(sequences, both_strands) >= 0)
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
    heatmap = HeatmapColumns.of_bins(along, test.bin_values)
    description = (
        f"none; {along} is compared among sequences of similar GC content, allowing for length and composition"
    )
    return _Outcome(trending(test, scorer, workers), len(sequences), description, heatmap)
