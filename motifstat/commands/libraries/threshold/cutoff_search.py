"""`threshold --optimize`: AhoPro's search for the cutoffs with the smallest joint p-value (Boeva et al. 2007)."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from motifstat import options
from motifstat.commands.column_values import MotifColumns
from motifstat.commands.counts.methods import pvalue_columns, warn_of_accuracy
from motifstat.commands.counts.observations import CountedSequences, Observations
from motifstat.commands.libraries.threshold import ALL, OPTIMA, OPTIMIZE
from motifstat.commands.result import Part, Result, Task
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.results import JointPvalues
from motifstat.engine.auto.several_motifs import JointTest
from motifstat.errors import UsageError
from motifstat.inputs.motifs import read_motifs, with_distinct_ids
from motifstat.messages import log, report_progress
from motifstat.model import limits
from motifstat.model.arrays import Integers, grouped
from motifstat.model.cutoff import Cutoff
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.table import Lists, Probabilities, Scores, Table, Whole, rows_of
from motifstat.options.given import Given
from motifstat.plots.drawings import CutoffGrid
from motifstat.workers import Workers


def optimize_cutoffs(given: Given, workers: Workers) -> Result:
    given.refuse(options.CUTOFFS, "does not go with --optimize, which sets the cutoffs")
    scores = given[OPTIMIZE]
    if len(scores) != 3 or not (scores[0] <= scores[1] and scores[2] >= 0.001):
        raise UsageError("--optimize must be LO:HI:STEP with LO at most HI and STEP at least 0.001, such as 4:8:0.5")
    lowest, highest, step = scores
    counted = CountedSequences(given, workers, needs_sequences=True)
    levels = math.floor((highest - lowest) / step + 1e-9) + 1
    sources = with_distinct_ids(read_motifs(given, counted.sequences, one_per_name=True))
    pwms = sum(isinstance(source, Matrix) for source in sources)
    if levels**pwms > limits.GRID_POINTS:
        raise UsageError(
            f"--optimize would try {levels:,} scores for each of {pwms} PWMs, "
            f"past the limit of {limits.GRID_POINTS:,} points; use a larger step"
        )
    candidates = [
        [counted.scoring.motif(source, Cutoff("score", lowest + level * step)) for level in range(levels)]
        if isinstance(source, Matrix)
        else [Motif.of_pattern(source)]
        for source in sources
    ]
    search = _Search(candidates, given[ALL], workers)
    return Result(OPTIMA, search.tasks(counted), bed_name=search.names.bed_name).on(counted.sequences)


class _Search:
    def __init__(self, candidates: list[list[Motif]], gives_all: bool, workers: Workers) -> None:
        self._gives_all, self._workers = gives_all, workers
        self.names = MotifColumns.of([each[0] for each in candidates])
        self._motifs = [motif for each in candidates for motif in each]
        bounds = itertools.accumulate(map(len, candidates), initial=0)
        self._points = np.array(list(itertools.product(*itertools.starmap(range, itertools.pairwise(bounds)))))

    def tasks(self, counted: CountedSequences) -> Iterator[Task]:
        for block in counted.motif_blocks(self._motifs):
            rows, points = np.indices((len(block.counts), len(self._points))).reshape(2, -1)
            pvalues = self._test(block, rows, points, calibrate=self._gives_all)
            first = np.arange(len(self._points))
            drawing = partial(self._grid, block, pvalues[first])
            if not self._gives_all:
                logs = np.nan_to_num(pvalues.log_pvalues, neginf=-np.inf).reshape(len(block.counts), -1)
                ties = logs <= logs.min(axis=1, keepdims=True) + 1e-9
                rows, points = np.arange(len(logs)), (ties * first).argmax(axis=1)
                pvalues = self._test(block, rows, points, calibrate=True)
            warn_of_accuracy(pvalues)
            if np.isnan(pvalues.log_calibrated).any():
                log.warning("adjusted_pvalue is NA where the table that calibrates it would not fit")
            yield partial(Part, self._rows(block, rows, points, pvalues), drawing)

    def _grid(self, block: Observations, pvalues: JointPvalues) -> CutoffGrid:
        points = np.arange(len(self._points))
        return CutoffGrid(rows_of(self._rows(block, np.zeros_like(points), points, pvalues)), list(self.names.names))

    def _test(self, block: Observations, rows: Integers, points: Integers, calibrate: bool) -> JointPvalues:
        def test_point(at_point: Integers) -> JointPvalues:
            numbers = self._points[points[at_point[0]]]
            null = NullModel([self._motifs[number] for number in numbers], block.background, block.counting)
            sequences, counts = block.random_sequences.take(rows[at_point]), block.counts[rows[at_point, None], numbers]
            return JointTest(null).each_sequence(sequences, counts, calibrate, refines=calibrate)

        groups, found = grouped(points), JointPvalues.unknown(len(points))
        for done, (at_point, pvalues) in enumerate(zip(groups, self._workers.map(test_point, groups)), 1):
            found[at_point] = pvalues
            report_progress("Cutoffs", done / len(groups))
        return found

    def _rows(self, block: Observations, rows: Integers, points: Integers, pvalues: JointPvalues) -> Table:
        numbers, tests = self._points[points], len(self._points)
        return {
            **block.place_columns(rows),
            "motifs": self.names.all_listed(len(rows)),
            "cutoffs": Lists.of(Scores(np.array([motif.cutoff for motif in self._motifs])[numbers])),
            "counts": Lists.of(Whole(block.counts[rows[:, None], numbers])),
            **pvalue_columns(pvalues),
            "tests": Whole(np.full(len(rows), tests)),
            "adjusted_pvalue": Probabilities(np.minimum(pvalues.log_calibrated + math.log(tests), 0)),
        }
