"""`threshold --optimize`: AhoPro's search for the cutoffs with the smallest joint p-value (Boeva et al. 2007)."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from motifstat.analyses.motifs import CUTOFF_OPTIONS, load_motifs, with_distinct_ids
from motifstat.analyses.observations import Block, Observer
from motifstat.analyses.options import Motifs, in_range
from motifstat.analyses.ranked import METHOD_NAMES
from motifstat.analyses.study import MotifColumns, Study
from motifstat.engine.clusters import ClusterJudge, JointVerdicts
from motifstat.engine.null_model import NullModel
from motifstat.errors import UsageError
from motifstat.messages import report_progress
from motifstat.model import limits
from motifstat.model.arrays import Integers
from motifstat.model.cutoff import Cutoff
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.table import Labels, Lists, Probabilities, Reals, Result, Scores, Table, Task, Whole

COLUMNS = (
    *("sequence", "start", "end", "motifs", "cutoffs", "counts", "pvalue", "log10_pvalue"),
    *("tests", "adjusted_pvalue", "method"),
)


def optimize_cutoffs(study: Study, motifs: Motifs, grid: tuple[float, float, float], whole_grid: bool) -> Result:
    study.need_sequences()
    study.options.refuse([*CUTOFF_OPTIONS, "keep_best"], "does not go with --optimize, which sets the cutoffs")
    if len(grid) != 3 or not (grid[0] <= grid[1] and grid[2] >= 0.001):
        raise UsageError("--optimize must be LO:HI:STEP with LO at most HI and STEP at least 0.001, such as 4:8:0.5")
    lowest, highest, step = (in_range("optimize", value, -1e9, 1e9) for value in grid)
    levels = math.floor((highest - lowest) / step + 1e-9) + 1
    observer = Observer(study, units=("hits", "positions", "clumps"))
    sources = with_distinct_ids(load_motifs(motifs, study.options, one_per_name=True))
    matrices = sum(isinstance(source, Matrix) for source in sources)
    if levels**matrices > limits.GRID_POINTS:
        size = f"{levels:,} scores for each of {matrices} matrices"
        raise UsageError(
            f"--optimize would try {size}, past the limit of {limits.GRID_POINTS:,} points; use a larger step"
        )
    choices = [
        [study.scoring.motif(source, Cutoff("score", lowest + level * step)) for level in range(levels)]
        if isinstance(source, Matrix)
        else [Motif.of_pattern(source)]
        for source in sources
    ]
    return study.result(COLUMNS, _Search(observer, choices).tasks(whole_grid))


class _Search:
    def __init__(self, observer: Observer, choices: list[list[Motif]]) -> None:
        self._observer, self._names = observer, MotifColumns([each[0] for each in choices])
        self._motifs = [motif for each in choices for motif in each]
        bounds = itertools.accumulate(map(len, choices), initial=0)
        self._points = np.array(list(itertools.product(*itertools.starmap(range, itertools.pairwise(bounds)))))

    def tasks(self, whole_grid: bool) -> Iterator[Task]:
        for block in self._observer.motif_blocks(self._motifs):
            rows, points = np.indices((len(block.counts), len(self._points))).reshape(2, -1)
            verdicts = self._judge(block, rows, points, calibrate=whole_grid)
            first = np.arange(len(self._points))
            if not self._observer.study.details:
                self._observer.study.details.append(partial(self._rows, block, 0 * first, first, verdicts.take(first)))
            if not whole_grid:
                logs = verdicts.pvalues.reshape(len(block.counts), -1)
                ties = logs <= logs.min(axis=1, keepdims=True) + 1e-9
                rows, points = np.arange(len(logs)), (ties * first).argmax(axis=1)
                verdicts = self._judge(block, rows, points, calibrate=True)
            yield partial(self._rows, block, rows, points, verdicts)

    def _judge(self, block: Block, rows: Integers, points: Integers, calibrate: bool) -> JointVerdicts:
        def judge_point(own: Integers) -> JointVerdicts:
            numbers = self._points[points[own[0]]]
            null = NullModel([self._motifs[number] for number in numbers], block.background, self._observer.counting)
            counts = block.counts[rows[own, None], numbers]
            return ClusterJudge(null).judge_each(block.texts.take(rows[own]), counts, calibrate)

        order = np.argsort(points, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(points[order])) + 1)
        parts = []
        for verdicts in self._observer.study.workers.map(judge_point, groups):
            parts.append(verdicts)
            report_progress("Cutoffs", len(parts) / len(groups))
        return JointVerdicts.join(parts).take(np.argsort(order))

    def _rows(self, block: Block, rows: Integers, points: Integers, verdicts: JointVerdicts) -> Table:
        numbers, tests = self._points[points], len(self._points)
        return {
            **block.place_columns(rows),
            **self._names.all_listed(len(rows)),
            "cutoffs": Lists.of(Scores(np.array([motif.cutoff for motif in self._motifs])[numbers])),
            "counts": Lists.of(Whole(block.counts[rows[:, None], numbers])),
            "pvalue": Probabilities(verdicts.pvalues),
            "log10_pvalue": Reals(verdicts.pvalues / math.log(10)),
            "tests": Whole(np.full(len(rows), tests)),
            "adjusted_pvalue": Probabilities(np.minimum(verdicts.calibrated + math.log(tests), 0)),
            "method": Labels(verdicts.methods, METHOD_NAMES),
        }
