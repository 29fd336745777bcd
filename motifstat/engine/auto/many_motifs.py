"""A calibrated p-value for motifs whose joint table is too large: the chance of so small a product of their p-values.

A count earns -log of its own p-value in points, so a small product is a large sum of points. The law of that sum is
sampled with all the motifs in the same random sequences, so it holds however they overlap.
See docs/methods.md, "Many motifs".
"""

import math

import numpy as np

from motifstat.engine.auto import policy
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.one_motif import first_look
from motifstat.engine.auto.results import CountPvalues, Used
from motifstat.engine.methods.batches import BATCHES
from motifstat.engine.methods.compound_poisson import log_poisson_tails
from motifstat.engine.methods.simulation import simulated_pvalues
from motifstat.engine.methods.splitting import SampledLaw
from motifstat.engine.tails.single import log_tails
from motifstat.messages import log
from motifstat.model.arrays import Floats, Integers
from motifstat.model.random_sequences import RandomSequences

_TIE = 1e-9  # sums closer than this are equal but for rounding


class Points:
    """What each motif's counts earn in one sequence. Past the end of a motif's table, they rise by its last step."""

    def __init__(self, null: NullModel, sequence: RandomSequences) -> None:
        self._tables = [_points_by_count(alone, sequence) for alone in null.each_alone]

    def of(self, counts: Integers) -> Floats:
        """Return the points by row and motif."""
        columns = []
        for table, motif_counts in zip(self._tables, counts.T):
            known = np.minimum(motif_counts, len(table) - 1)
            columns.append(table[known] + (motif_counts - known) * (table[-1] - table[-2]))
        return np.column_stack(columns)

    def counts_worth(self, points: float) -> list[float]:
        """Return about how many hits each motif alone needs to earn so many points."""
        return [
            np.searchsorted(table, points) + max(points - table[-1], 0) / (table[-1] - table[-2] or math.inf)
            for table in self._tables
        ]


class ProductTest:
    """Calibrates rows of counts in one sequence. Its samples serve all rows, and no row's result depends on another."""

    def __init__(self, null: NullModel, sequence: RandomSequences, points: Points, stages: list[policy.Stage]) -> None:
        log.info("the joint table is too large, so calibrated_pvalue is the chance of so small an independent_pvalue")
        self._null, self._sequence, self._stages, self._points = null, sequence, stages, points
        self._simulated: dict[int, Floats] = {}
        self._split: dict[tuple[int, int], SampledLaw] = {}

    def calibrated(self, counts: Integers) -> CountPvalues:
        """Sample until each row is precise. A row that no sample reaches keeps an upper bound."""
        sums = self._points.of(counts).sum(axis=1)
        found = CountPvalues.certain(np.zeros_like(sums), np.zeros_like(sums))
        # This first bound holds under any dependence between the motifs (Vovk and Wang 2020).
        found.record(slice(None), Used.SPLITTING, np.minimum(1 - sums / counts.shape[1], 0), np.inf)
        for number, stage in enumerate(self._stages):
            is_open = policy.misses(stage.goal, found.log_pvalues, found.log_errors)
            if number and stage.method == Used.SIMULATE:
                is_open &= np.isfinite(found.log_errors)  # where no simulation reached the sum, splitting does better
            if len(rows := np.flatnonzero(is_open)):
                sample = self._by_simulation if stage.method == Used.SIMULATE else self._by_splitting
                (logs, errors), before = sample(sums[rows], stage.size), found[rows]
                is_better = (errors < before.log_errors) | (np.isinf(before.log_errors) & (logs < before.log_pvalues))
                found.record(rows[is_better], stage.method, logs[is_better], errors[is_better])
        return found

    def _by_simulation(self, sums: Floats, size: int) -> tuple[Floats, Floats]:
        if size not in self._simulated:
            self._simulated[size] = np.sort(self._points.of(self._null.simulate(self._sequence, size)).sum(axis=1))
        return simulated_pvalues(size - np.searchsorted(self._simulated[size], sums - _TIE), size)

    def _by_splitting(self, sums: Floats, size: int) -> tuple[Floats, Floats]:
        """Interpolate between the levels of the shallowest run that reaches each sum."""
        logs, errors = np.zeros(len(sums)), np.full(len(sums), np.inf)
        depths = np.array(policy.PRODUCT_DEPTHS)
        depths = depths[np.minimum(np.searchsorted(depths, sums), len(depths) - 1)]
        for depth in np.unique(depths).tolist():
            law, at_depth = self._law(depth, size), depths == depth
            levels = np.arange(law.log_masses.shape[1])
            tails, widths = law.tails_at(levels[:, None])
            reached = levels[np.isfinite(tails)]
            places = sums[at_depth] / depth * levels[-1]
            logs[at_depth] = np.interp(places, reached, tails[reached])
            errors[at_depth] = np.interp(places, reached, widths[reached], right=np.inf)
        return logs, errors

    def _law(self, depth: int, size: int) -> SampledLaw:
        if (depth, size) not in self._split:
            counts = np.arange(int(self._null.most_hits(self._sequence).max()) + 1)
            points = self._points.of(np.tile(counts[:, None], len(self._null.motifs))).T
            tables = [by_count[: np.searchsorted(by_count, min(depth, by_count[-1])) + 1] for by_count in points]
            self._split[depth, size] = self._null.splitting.sample_sum(self._sequence, tables, depth, size // BATCHES)
        return self._split[depth, size]


def _points_by_count(alone: NullModel, sequence: RandomSequences) -> Floats:
    """Return -log P(at least so many hits), up to far past the mean.

    Any rising table gives a valid test, so rough p-values are enough where the exact ones would be slow.
    """
    mean = float(alone.expected(sequence)[0, 0])
    counts = np.arange(1, min(math.ceil(mean + 8 * mean**0.5 + 12), int(alone.most_hits(sequence)[0, 0])) + 1)
    if not mean > 0 or not len(counts):
        return np.zeros(2)
    logs = log_poisson_tails(np.full(len(counts), mean), counts)
    if alone.automaton:
        logs = log_tails(alone.automaton, sequence.repeated(len(counts)), counts)[:, 0]
    elif (is_known := np.isfinite((rough := first_look(alone, sequence, counts)).log_errors))[0]:
        logs = rough.log_pvalues[np.logical_and.accumulate(is_known)]
    return np.maximum.accumulate(np.append(0, -logs[np.isfinite(logs)]))
