"""The rows that `pvalue`, `cpoisson` and `structured` share: one for each sequence and motif, ranked."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from motifstat.analyses.observations import Block, Observer
from motifstat.analyses.options import in_range
from motifstat.analyses.study import MotifColumns
from motifstat.engine.null_model import METHODS, RENEWAL, SIMULATE
from motifstat.engine.ranking import log_qvalues, rank_within
from motifstat.messages import log, report_progress
from motifstat.model.arrays import Floats, Integers, bounds_of, logarithm
from motifstat.model.motif import Motif
from motifstat.model.table import (
    MISSING,
    Column,
    Labels,
    Probabilities,
    Reals,
    Result,
    Scores,
    Table,
    Task,
    Vocabulary,
    Whole,
)
from motifstat.model.workers import Workers

COLUMNS = (
    *("sequence", "start", "end", "motif", "name", "cutoff", "site_pvalue", "count", "expected"),
    *("pvalue", "log10_pvalue", "rank", "method", "error"),
)
METHOD_NAMES = Vocabulary.of(METHODS)
_ROWS_AT_ONCE = 50_000

# Arrays by column name. Those named *pvalue are natural logarithms, site_pvalue aside.
Values = dict[str, np.ndarray]
Judge = Callable[[Motif, Block], Values]  # by row, for a block that has that motif's counts alone
BlockJudge = Callable[[Block, list[Motif]], Values]  # by motif and row


@dataclass(frozen=True)
class Ranking:
    observer: Observer
    judge: BlockJudge
    extra_columns: Sequence[str] = ()
    tests_per_row: int | None = None  # if motifs that do not occur are left out, but count as tests

    def result(self, blocks: Iterable[tuple[Block, list[Motif]]]) -> Result:
        study = self.observer.study
        log_max = float(logarithm(np.array(in_range("max_pvalue", study.options.get("max_pvalue", 1.0), 0, 1), float)))
        columns = [*COLUMNS, *self.extra_columns, *(["qvalue"] if "qvalue" in study.options else [])]
        judged = (
            _Judged(block, motifs, MotifColumns(motifs), self.judge(block, motifs), self.tests_per_row)
            for block, motifs in blocks
        )
        return study.result(columns, self._tasks(judged, log_max), has_places=not self.observer.is_pooled)

    def _tasks(self, judged: Iterable["_Judged"], log_max: float) -> Iterator[Task]:
        study = self.observer.study
        if "qvalue" in study.options:
            judged = list(judged)
            _add_qvalues(judged)
        for each in judged:
            warn_of_bounds(*(each.values[name] for name in ("pvalue", "method", "error")))
            if each.block.counts.size == 1 and not each.block.is_pooled and not study.details:
                study.details.append(partial(self._curves, each))
            step = _ROWS_AT_ONCE // len(each.motifs) + 1
            for first in range(0, len(each.block.counts), step):
                yield partial(each.rows, slice(first, first + step), log_max)

    def _curves(self, judged: "_Judged") -> Table:
        """For the figure of a single row: its p-values at other counts."""
        observed, expected = int(judged.block.counts[0, 0]), float(judged.values["expected"][0, 0])
        low = max(int(min(observed, expected) - 5 * expected**0.5), 0)
        high = int(max(observed, expected + 3 * expected**0.5) + 2 * expected**0.5) + 3
        counts = np.arange(low, high + 1, 1 + (high - low) // 80)
        block = replace(judged.block, texts=judged.block.texts.take(0 * counts), counts=counts[:, None])
        values = self.judge(block, judged.motifs)
        return {"count": Whole(counts)} | {name: _column(name, column[0]) for name, column in values.items()}


def motif_by_motif(workers: Workers, judge: Judge, block: Block, motifs: list[Motif]) -> Values:
    def judge_one(number: int) -> Values:
        return judge(motifs[number], replace(block, counts=block.counts[:, [number]]))

    values: Values = {}
    for number, found in enumerate(workers.map(judge_one, range(len(motifs)), ahead=256)):
        store(values, block, found, number, slice(None))
        report_progress("Motifs", (number + 1) / len(motifs))
    return values


def store(values: Values, block: Block, found: Values, motifs: Integers | int, rows: Integers | slice) -> None:
    for name, column in found.items():
        if name not in values:
            values[name] = np.zeros(block.counts.shape[::-1], column.dtype)
        values[name][motifs, rows] = column


@dataclass(frozen=True)
class _Judged:
    block: Block
    motifs: list[Motif]
    names: MotifColumns
    values: Values  # by motif and row
    tests_per_row: int | None

    @property
    def cutoffs(self) -> np.ndarray:
        return np.array([MISSING if motif.cutoff is None else motif.cutoff for motif in self.motifs])

    def rows(self, part: slice, log_max: float) -> Table:
        counts, logs = self.block.counts[part].reshape(-1), self.values["pvalue"][:, part].T.reshape(-1)
        shown = np.arange(len(counts)) if self.tests_per_row is None else np.flatnonzero(counts)
        order, ranks = rank_within(shown // len(self.motifs), logs[shown])
        shown = shown[order]
        if log_max < 0:
            is_kept = logs[shown] <= log_max + 1e-12
            shown, ranks = shown[is_kept], ranks[is_kept]
        rows, numbers = np.divmod(shown, len(self.motifs))
        places = None if self.block.places is None else self.block.places.take(part)
        return {
            **replace(self.block, places=places).place_columns(rows),
            **self.names.single(numbers),
            **{name: _column(name, each[:, part].T.reshape(-1)[shown]) for name, each in self.values.items()},
            "cutoff": Scores(self.cutoffs[numbers]),
            "count": Whole(counts[shown]),
            "log10_pvalue": Reals(logs[shown] / math.log(10)),
            "rank": Whole(ranks),
        }


def _column(name: str, values: np.ndarray) -> Column:
    if name == "method":
        return Labels(values, METHOD_NAMES)
    if name == "error":
        return error_column(values)
    return Probabilities(values) if name.endswith(("pvalue", "qvalue")) and name != "site_pvalue" else Reals(values)


def warn_of_bounds(log_pvalues: Floats, methods: Integers, errors: Floats) -> None:
    if ((methods == SIMULATE) & (errors > 1.39)).any():  # which only a count that no text reached has
        log.warning("no simulated text reached some counts, so their p-values are upper bounds; raise --samples")
    if np.isnan(log_pvalues[methods == RENEWAL]).any():
        log.warning(
            "renewal cannot reach some counts, so their p-values are NA; they may be more than the text can hold"
        )


def error_column(errors: Floats) -> Reals:
    """Two significant digits are all that an estimated error has."""
    errors = errors.copy()
    sampled = np.flatnonzero((errors > 1e-300) & (errors < np.inf))
    scale = 10 ** (1 - np.floor(np.log10(errors[sampled])))
    errors[sampled] = np.rint(errors[sampled] * scale) / scale
    return Reals(errors)


def _add_qvalues(judged: list[_Judged]) -> None:
    if not judged:
        return
    masks = [
        np.broadcast_to((each.cutoffs != MISSING)[:, None], each.values["pvalue"].shape)
        if each.tests_per_row is None
        else each.block.counts.T > 0
        for each in judged
    ]
    logs = np.concatenate([each.values["pvalue"][mask] for each, mask in zip(judged, masks)])
    tests = sum(len(each.block.counts) * (each.tests_per_row or 0) for each in judged) or len(logs)
    adjusted, bounds = log_qvalues(logs, tests), bounds_of([int(mask.sum()) for mask in masks])
    for each, mask, start, end in zip(judged, masks, bounds, bounds[1:]):
        each.values["qvalue"] = np.full(mask.shape, np.nan)
        each.values["qvalue"][mask] = adjusted[start:end]
