"""The rows that `pvalue`, `cpoisson` and `structured` share: one for each sequence and motif, ranked."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, Self, TypeVar

import numpy as np

from motifstat import options
from motifstat.commands.column_values import MotifColumns
from motifstat.commands.columns import QVALUE
from motifstat.commands.command import Column
from motifstat.commands.counts import RANKED
from motifstat.commands.counts.methods import pvalue_columns, warn_of_accuracy
from motifstat.commands.counts.observations import CountedSequences, Observations
from motifstat.commands.result import Part, Result, Task
from motifstat.engine.auto.policy import PROMISED
from motifstat.engine.auto.results import CountPvalues
from motifstat.engine.ranking import log_qvalues, rank_within
from motifstat.model.arrays import Flags, Floats, bounds_of
from motifstat.model.table import MISSING, Probabilities, Reals, Row, Scores, Table, Whole, rows_of
from motifstat.options.given import Given
from motifstat.plots.drawings import RankedRows

_ROWS_AT_ONCE = 50_000
_CURVE_POINTS = 80

Pvalues = TypeVar("Pvalues", bound=CountPvalues)


@dataclass(frozen=True)
class TestedCounts(Generic[Pvalues]):
    """A block of counts, with their p-values."""

    block: Observations
    motifs: MotifColumns
    pvalues: Pvalues  # by motif and row
    retest: Callable[[Observations], Pvalues] | None = None  # at other counts, for a figure
    log_qvalues: Floats | None = None


def count_columns(pvalues: CountPvalues) -> Table:
    return pvalue_columns(pvalues) | {"site_pvalue": Reals(pvalues.site_pvalues), "expected": Reals(pvalues.expected)}


@dataclass(frozen=True)
class Ranking(Generic[Pvalues]):
    """Turns tested counts into ranked rows."""

    log_max_pvalue: float
    has_qvalues: bool
    columns_of: Callable[[Pvalues], Table] = count_columns
    extra_columns: Sequence[Column] = ()
    tests_per_row: int | None = None  # if motifs that do not occur are left out, but count as tests

    @classmethod
    def of(cls, given: Given) -> Self:
        return cls(given.log_of(options.MAX_PVALUE), given[options.QVALUE])

    @property
    def shows_all(self) -> bool:
        return self.log_max_pvalue == 0

    def result(self, blocks: Iterable[TestedCounts[Pvalues]], counted: CountedSequences) -> Result:
        result = Result([*RANKED, *self.extra_columns, *([QVALUE] if self.has_qvalues else [])], self._tasks(blocks))
        return result if counted.is_pooled else result.on(counted.sequences)

    def _tasks(self, blocks: Iterable[TestedCounts[Pvalues]]) -> Iterator[Task]:
        if self.has_qvalues:
            blocks = self._with_qvalues(list(blocks))
        for tested in blocks:
            is_shown = ~(tested.pvalues.log_pvalues > self.log_max_pvalue)
            is_doubtful = (tested.pvalues.log_errors > PROMISED) | np.isnan(tested.pvalues.log_pvalues)
            motifs, rows = np.nonzero(is_shown & is_doubtful)
            warn_of_accuracy(tested.pvalues[motifs, rows], [tested.motifs.ids[motif] for motif in motifs.tolist()])
            step = _ROWS_AT_ONCE // len(tested.motifs) + 1
            for first in range(0, len(tested.block.counts), step):
                yield partial(self._part, tested, slice(first, first + step))

    def _part(self, tested: TestedCounts[Pvalues], part: slice) -> Part:
        table, tests = self._rows(tested, part), 0 if part.start else self._tests(tested)
        return Part(table, lambda: RankedRows(rows_of(table), tests, [], self._curve(tested)))

    def _rows(self, tested: TestedCounts[Pvalues], part: slice) -> Table:
        block, motifs = tested.block, len(tested.motifs)
        counts, logs = block.counts[part].reshape(-1), tested.pvalues.log_pvalues[:, part].T.reshape(-1)
        shown = np.arange(len(counts)) if self.tests_per_row is None else np.flatnonzero(counts)
        order, ranks = rank_within(shown // motifs, logs[shown])
        shown = shown[order]
        if not self.shows_all:
            is_kept = logs[shown] <= self.log_max_pvalue + 1e-12
            shown, ranks = shown[is_kept], ranks[is_kept]
        rows, numbers = np.divmod(shown, motifs)
        cells = numbers, rows + part.start
        table = {
            **replace(block, places=None if block.places is None else block.places.take(part)).place_columns(rows),
            **tested.motifs.single(numbers),
            **self.columns_of(tested.pvalues[cells]),
            "cutoff": Scores(tested.motifs.cutoffs[numbers]),
            "count": Whole(counts[shown]),
            "rank": Whole(ranks),
        }
        if tested.log_qvalues is not None:
            table["qvalue"] = Probabilities(tested.log_qvalues[cells])
        return table

    def _curve(self, tested: TestedCounts[Pvalues]) -> list[Row]:
        """Return a single row's p-values at other counts, for its figure."""
        if not tested.retest or tested.block.counts.size > 1 or tested.block.is_pooled:
            return []
        observed, expected = int(tested.block.counts[0, 0]), float(tested.pvalues.expected[0, 0])
        low = max(int(min(observed, expected) - 5 * expected**0.5), 0)
        high = int(max(observed, expected + 3 * expected**0.5) + 2 * expected**0.5) + 3
        counts = np.arange(low, high + 1, 1 + (high - low) // _CURVE_POINTS)
        return rows_of({"count": Whole(counts)} | self.columns_of(tested.retest(tested.block.at_counts(counts))[0]))

    def _is_test(self, tested: TestedCounts[Pvalues]) -> Flags:
        if self.tests_per_row is not None:
            return tested.block.counts.T > 0
        return np.broadcast_to((tested.motifs.cutoffs != MISSING)[:, None], tested.pvalues.log_pvalues.shape)

    def _tests(self, tested: TestedCounts[Pvalues]) -> int:
        return len(tested.block.counts) * (self.tests_per_row or int((tested.motifs.cutoffs != MISSING).sum()))

    def _with_qvalues(self, blocks: list[TestedCounts[Pvalues]]) -> Iterator[TestedCounts[Pvalues]]:
        masks = list(map(self._is_test, blocks))
        logs = np.concatenate([np.empty(0), *(each.pvalues.log_pvalues[mask] for each, mask in zip(blocks, masks))])
        adjusted = log_qvalues(logs, sum(map(self._tests, blocks)))
        bounds = bounds_of([int(mask.sum()) for mask in masks])
        for tested, mask, start, end in zip(blocks, masks, bounds, bounds[1:]):
            block_qvalues = np.full(mask.shape, np.nan)
            block_qvalues[mask] = adjusted[start:end]
            yield replace(tested, log_qvalues=block_qvalues)
