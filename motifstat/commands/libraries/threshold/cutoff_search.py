"""`threshold --optimize`: AhoPro's search for the cutoffs with the smallest joint p-value (Boeva et al. 2007)."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from motifstat.commands.column_values import MotifColumns
from motifstat.commands.counts.methods import pvalue_columns, warn_of_accuracy
from motifstat.commands.counts.observations import CountingJob, Observations
from motifstat.commands.result import Result
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.results import JointPvalues
from motifstat.engine.auto.several_motifs import JointTest
from motifstat.errors import UsageError
from motifstat.inputs.motifs import with_distinct_ids
from motifstat.messages import log, report_progress
from motifstat.model import choices, limits
from motifstat.model.arrays import Integers, grouped
from motifstat.model.cutoff import Cutoff
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.table import Lists, Probabilities, Scores, Table, Task, Whole
from motifstat.options import checks
from motifstat.options.keywords import Motifs, Sequences
from motifstat.options.settings import CUTOFF_KEYWORDS, Settings

COLUMNS = (
    *("sequence", "start", "end", "motifs", "cutoffs", "counts", "pvalue", "log10_pvalue"),
    *("tests", "adjusted_pvalue", "method", "error"),
)


def optimize_cutoffs(
    sequences: Sequences, settings: Settings, motifs: Motifs, grid: object, whole_grid: bool
) -> Result:
    settings.refuse([*CUTOFF_KEYWORDS, "keep_best"], "does not go with --optimize, which sets the cutoffs")
    scores = checks.several(checks.real(-1e9, 1e9))("optimize", grid)
    if len(scores) != 3 or not (scores[0] <= scores[1] and scores[2] >= 0.001):
        raise UsageError("--optimize must be LO:HI:STEP with LO at most HI and STEP at least 0.001, such as 4:8:0.5")
    lowest, highest, step = scores
    job = CountingJob(sequences, settings, choices.JOINT_UNITS, needs_sequences=True)
    levels = math.floor((highest - lowest) / step + 1e-9) + 1
    sources = with_distinct_ids(job.sources(motifs, one_per_name=True))
    pwms = sum(isinstance(source, Matrix) for source in sources)
    if levels**pwms > limits.GRID_POINTS:
        raise UsageError(
            f"--optimize would try {levels:,} scores for each of {pwms} PWMs, "
            f"past the limit of {limits.GRID_POINTS:,} points; use a larger step"
        )
    candidates = [
        [job.scoring.motif(source, Cutoff("score", lowest + level * step)) for level in range(levels)]
        if isinstance(source, Matrix)
        else [Motif.of_pattern(source)]
        for source in sources
    ]
    return job.result(COLUMNS, _Search(job, candidates).tasks(whole_grid), "cutoffs.draw_surface")


class _Search:
    def __init__(self, job: CountingJob, candidates: list[list[Motif]]) -> None:
        self._job, self._names = job, MotifColumns.of([each[0] for each in candidates])
        self._motifs = [motif for each in candidates for motif in each]
        bounds = itertools.accumulate(map(len, candidates), initial=0)
        self._points = np.array(list(itertools.product(*itertools.starmap(range, itertools.pairwise(bounds)))))

    def tasks(self, whole_grid: bool) -> Iterator[Task]:
        for block in self._job.motif_blocks(self._motifs):
            rows, points = np.indices((len(block.counts), len(self._points))).reshape(2, -1)
            pvalues = self._test(block, rows, points, calibrate=whole_grid)
            first = np.arange(len(self._points))
            if not self._job.figure.details:
                self._job.figure.details.append(partial(self._rows, block, 0 * first, first, pvalues[first]))
            if not whole_grid:
                logs = np.nan_to_num(pvalues.log_pvalues, neginf=-np.inf).reshape(len(block.counts), -1)
                ties = logs <= logs.min(axis=1, keepdims=True) + 1e-9
                rows, points = np.arange(len(logs)), (ties * first).argmax(axis=1)
                pvalues = self._test(block, rows, points, calibrate=True)
            warn_of_accuracy(pvalues)
            if np.isnan(pvalues.log_calibrated).any():
                log.warning("adjusted_pvalue is NA where the table that calibrates it would not fit")
            yield partial(self._rows, block, rows, points, pvalues)

    def _test(self, block: Observations, rows: Integers, points: Integers, calibrate: bool) -> JointPvalues:
        def test_point(own: Integers) -> JointPvalues:
            numbers = self._points[points[own[0]]]
            null = NullModel([self._motifs[number] for number in numbers], block.background, self._job.counting)
            sequences, counts = block.random_sequences.take(rows[own]), block.counts[rows[own, None], numbers]
            return JointTest(null).each_sequence(sequences, counts, calibrate, refines=calibrate)

        groups, found = grouped(points), JointPvalues.unknown(len(points))
        for done, (own, pvalues) in enumerate(zip(groups, self._job.workers.map(test_point, groups)), 1):
            found[own] = pvalues
            report_progress("Cutoffs", done / len(groups))
        return found

    def _rows(self, block: Observations, rows: Integers, points: Integers, pvalues: JointPvalues) -> Table:
        numbers, tests = self._points[points], len(self._points)
        return {
            **block.place_columns(rows),
            **self._names.all_listed(len(rows)),
            "cutoffs": Lists.of(Scores(np.array([motif.cutoff for motif in self._motifs])[numbers])),
            "counts": Lists.of(Whole(block.counts[rows[:, None], numbers])),
            **pvalue_columns(pvalues),
            "tests": Whole(np.full(len(rows), tests)),
            "adjusted_pvalue": Probabilities(np.minimum(pvalues.log_calibrated + math.log(tests), 0)),
        }
