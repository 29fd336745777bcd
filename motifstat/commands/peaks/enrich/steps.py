"""Finds the motifs that set some sequences apart, and groups them into separate signals."""

from functools import cache
from typing import NamedTuple

import numpy as np

from motifstat import options
from motifstat.commands.peaks import SET, labels
from motifstat.commands.peaks.control_notes import note_if_few_are_lower, report_copies, report_cut, warn_if_explained
from motifstat.commands.peaks.control_sources import ControlSource
from motifstat.commands.peaks.controls import FEWEST_SEQUENCES
from motifstat.commands.peaks.enrich import ALONG, COLUMNS, TREND_COLUMNS
from motifstat.commands.peaks.enrichment_rows import Signals, enriched, trending
from motifstat.commands.peaks.reading import RawSequences, distinct_sets, read_scorer, require_set
from motifstat.commands.peaks.sets import InputSets, controlled_sets, label_of
from motifstat.commands.peaks.targets.of_leaders import LeaderTargets, wants_targets
from motifstat.commands.result import Part, Result
from motifstat.engine.sets.copies import originals_of
from motifstat.engine.sets.lengths import cut_if_length_follows
from motifstat.engine.sets.trend_scores import TrendTest
from motifstat.engine.sites.scorer import Scorer
from motifstat.errors import MotifstatError, UsageError
from motifstat.inputs.sequences import read_sequences
from motifstat.io.tables.sheet import Label
from motifstat.options.given import Given
from motifstat.plots.drawings import AnyDrawing, Leaders
from motifstat.plots.heatmap_data import Heatmap, HeatmapColumns
from motifstat.workers import Workers

_FEWEST_ALONG = 10
_SHORTEST = 6  # bases; sequences shorter than both this and every motif are refused


class _Outcome(NamedTuple):
    signals: Signals
    sequences: int
    controls: str  # described for the user
    heatmap: HeatmapColumns | None = None


def run(given: Given, workers: Workers) -> Result:
    sequences = read_sequences(given, _label(given), for_targets=wants_targets(given))
    scorer, by = read_scorer(given, sequences), given.get(options.BY)
    if along := given.get(ALONG):
        raw = RawSequences.read(sequences)
        sets = InputSets(raw, {"": labels.with_values(raw, along)})
        columns, outcome = TREND_COLUMNS, _along(sets.parts[""], along, scorer, given[options.KEEP_COPIES], workers)
    else:
        source, sets = ControlSource(given, sequences, workers, given[options.DEPLETED]), InputSets.read(sequences, by)
        columns, outcome = [*COLUMNS, SET] if by else COLUMNS, _against_controls(source, sets, by, scorer, workers)
    signals = outcome.signals
    table = signals.leaders_only() if given[options.DISTINCT] else signals.table

    def drawing() -> AnyDrawing:
        return Heatmap.of(signals.with_rows(), outcome.heatmap) if outcome.heatmap else Leaders(signals.with_rows())

    @cache
    def targets() -> LeaderTargets:
        leaders = [each for each in signals.with_rows() if each.is_leader]
        return LeaderTargets(sequences.region_files, sets, leaders, scorer.motifs, scorer.scoring)

    def page(warnings: list[str], _: AnyDrawing | None) -> str:
        from motifstat.commands.peaks.methods_text import about_set
        from motifstat.plots.report import enrichment_page

        facts = about_set("enrich", given, sequences.title, outcome.sequences, outcome.controls, warnings)
        return enrichment_page(
            signals.with_rows(), outcome.heatmap, given[options.DEPLETED], targets().for_report(), facts
        )

    return Result(columns, [lambda: Part(table, drawing)], {options.TARGETS: lambda: targets().text()}, page)


def _label(given: Given) -> Label | None:
    """Return the column that an option names, if one does."""
    if ALONG in given:
        given.refuse([options.BY], "and --along do not go together; give one")
        given.refuse([options.CONTROLS_EACH, options.ORDER], "does not go with --along, which needs no controls")
        if given.among([options.CONTROL, options.DEPLETED]):
            raise UsageError(
                "--along needs no controls and tests both directions, so it takes no --control or --depleted"
            )
    return label_of(given, ALONG, is_numeric=True) or label_of(given, options.BY)


def _shortest(scorer: Scorer) -> int:
    return min(int(scorer.widths.min()), _SHORTEST)


def _against_controls(
    source: ControlSource, sets: InputSets, by: str | None, scorer: Scorer, workers: Workers
) -> _Outcome:
    design, description = controlled_sets(source, sets.parts, by, "enrich", FEWEST_SEQUENCES, _shortest(scorer))
    names, sizes = [each.name for each in design.comparisons], [len(each.inputs) for each in design.comparisons]
    heatmap = HeatmapColumns.of_sets("Set" if by == "file" else by, names, sizes) if by else None
    return _Outcome(enriched(design, scorer, workers), len(design.inputs), description, heatmap)


def _along(raw: RawSequences, along: str, scorer: Scorer, keeps_copies: bool, workers: Workers) -> _Outcome:
    both_strands = scorer.scoring.both_strands
    (sequences,) = distinct_sets([raw], both_strands)
    if not keeps_copies:
        report_copies("", is_copy := originals_of(sequences, both_strands) >= 0)
        sequences = sequences.take(~is_copy).packed()
    require_set("enrich --along", sequences, _FEWEST_ALONG, _shortest(scorer))
    values = labels.values_of(sequences.places)
    if np.all(values == values[0]):
        raise MotifstatError(
            f"--along {along}: every row has the value {values[0]:g}, so nothing can rise or fall with it"
        )
    note_if_few_are_lower(along, values)
    whole, sequences = sequences, cut_if_length_follows(sequences, values)
    report_cut(whole, sequences, f"{along} follows length")
    test = TrendTest(sequences, values, scorer)
    warn_if_explained(along, test.trend.fraction_explained)
    heatmap = HeatmapColumns.of_bins(along, test.bin_values)
    description = (
        f"none; {along} is compared among sequences of similar GC content, allowing for length and composition"
    )
    return _Outcome(trending(test, scorer, workers), len(sequences), description, heatmap)
