"""Joint tails of several motifs' counts (Boeva et al. 2007), and their calibration."""

import itertools
import math
from contextlib import suppress

import numpy as np

from motifstat._kernels.series import exponential
from motifstat.engine.process import Cells, NotConverged, Process, TableTooLarge, chunks
from motifstat.engine.tails import SMALLEST, log_tails, tail_table
from motifstat.engine.transforms import log_series
from motifstat.model import limits
from motifstat.model.arrays import Floats, Integers, logarithm
from motifstat.model.lazy import cached_property
from motifstat.model.texts import Texts

_ONE = 1e300  # tables are scaled by this, which doubles the range below one
_CHEAP_WORK, _MOST_WORK = 2e8, 3e11  # states times cells times letters
_MOST_SERIES_CELLS = 20_000
_LONGEST_AXIS = 4_096
_PRECISION = 1e-5  # the largest relative effect of a series' last terms; the first ones left out have far less
_TIE = 1e-7  # tails closer than this are equal but for rounding
_FLOORS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 18, 24, 32, 44, 60, 80, 110, 150, 200, 270)  # as powers of ten


class JointTable:
    """P(every count is at least its index). Calibration holds for joint p-values down to `floor`."""

    def __init__(self, scaled_tails: Floats, floor: float = math.inf) -> None:
        self._tails, self.floor = scaled_tails, floor

    @classmethod
    def of_samples(cls, counts: Integers) -> "JointTable":
        shape = _checked_shape(counts.max(axis=0) + 1)
        masses = np.bincount(np.ravel_multi_index(tuple(counts.T), shape), minlength=math.prod(shape))
        return cls(_tails_of(masses.reshape(shape) * (_ONE / len(counts))), 0.0)

    def log_pvalues(self, counts: Integers) -> Floats:
        """For counts along the last axis. A count past the table is taken as its last, which gives an upper bound."""
        cells = np.minimum(counts, np.array(self._tails.shape) - 1)
        logs = logarithm(np.maximum(self._tails[tuple(np.moveaxis(cells, -1, 0))], 0)) - math.log(_ONE)
        return np.where(counts.any(axis=-1), np.minimum(logs, 0), 0)

    def log_independent(self, counts: Integers) -> Floats:
        product: Floats = self.log_pvalues(counts[..., None, :] * np.eye(counts.shape[-1], dtype=int)).sum(axis=-1)
        return product

    @cached_property
    def _levels(self) -> tuple[Floats, Floats]:
        """The joint p-values above the floor in rising order, and the chance of one below each."""
        masses = self._tails
        for axis in range(masses.ndim):
            masses = -np.diff(masses, axis=axis, append=0)
        above = self._tails > self.floor * _ONE
        order = np.argsort(self._tails[above], kind="stable")
        chances = np.cumsum(np.append(masses[~above].sum(), masses[above][order]))
        return np.log(self._tails[above][order]) - math.log(_ONE), logarithm(np.clip(chances / _ONE, 0, 1))

    def log_calibrated(self, log_pvalues: Floats) -> Floats:
        """The chance that a random text's joint p-value is at most each of these; NaN below the floor."""
        if self.floor > 1:
            return np.where(np.isfinite(log_pvalues) & (log_pvalues < 0), np.nan, log_pvalues)
        levels, chances = self._levels
        found = chances[np.searchsorted(levels, log_pvalues + _TIE, side="right")]
        found = np.where(log_pvalues >= logarithm(np.array(self.floor)), found, np.nan)
        return np.where(np.isfinite(log_pvalues) & (log_pvalues < 0), found, log_pvalues)


class JointCounts:
    """Makes tables for one text. Raises TableTooLarge before allocating one that would not fit."""

    def __init__(self, process: Process, text: Texts, motifs: int) -> None:
        self._process, self._text = process, text
        self._marginals = [process.marginal(motif) for motif in range(motifs)]
        self._tables: dict[int, JointTable] = {}

    def table_for(self, counts: Integers, calibrate: bool = True) -> JointTable:
        """A table that holds all these rows of counts; with their calibration, if that is wanted and fits."""
        tops = counts.max(axis=0)
        if not tops.any() or (not calibrate and self._work(tops) <= _CHEAP_WORK):
            return JointTable(self._step_through(tops))
        independent = np.zeros(len(counts))
        for marginal, column in zip(self._marginals, counts.T):
            distinct, places = np.unique(column, return_inverse=True)
            independent += log_tails(marginal, self._text.take(0 * distinct), distinct)[places, 0]
        lowest = float(independent.min()) - 0.3
        with suppress(TableTooLarge):
            for power in _FLOORS:
                if -power * math.log(10) < lowest:
                    table = self.table_down_to(power)
                    lowest = float(table.log_pvalues(counts).min())
                    if lowest > math.log(table.floor):
                        return table
        return JointTable(self._step_through(tops))

    def table_down_to(self, power: int) -> JointTable:
        """The table with a floor of 10^-power."""
        if power not in self._tables:
            floor = 10.0**-power
            axes = [self._axis(marginal, floor * _PRECISION / 40) for marginal in self._marginals]
            tops = np.array([np.argmax(axis <= floor) for axis in axes])
            tails = None
            if self._work(tops) > _CHEAP_WORK:
                with suppress(NotConverged, TableTooLarge):
                    tails = self._from_series(axes, tops, floor)
            self._tables[power] = JointTable(self._step_through(tops) if tails is None else tails, floor)
        return self._tables[power]

    def _axis(self, marginal: Process, least: float) -> Floats:
        """One motif's tails, down to the first that is at most `least`."""
        top = 16
        while top <= _LONGEST_AXIS:
            tails = tail_table(marginal, self._text, np.array([top]))[0]
            end = int(np.argmin(tails > max(least, SMALLEST)))
            if np.isnan(tails[end]):
                break
            if end:
                return np.array(tails[: end + 1])
            top *= 2
        raise TableTooLarge("the counts are too large for a joint table; use --window or stricter cutoffs")

    def _work(self, tops: Integers) -> float:
        return float(self._process.cost * np.prod(tops + 1.0) * self._text.windows(1)[0])

    def _step_through(self, tops: Integers) -> Floats:
        """The plain recursion, through every letter of every run."""
        shape = _checked_shape(tops)
        if not tops.any():
            return np.full(shape, _ONE)
        chunks(self._process, math.prod(shape), 1)
        if self._work(tops) > _MOST_WORK:
            raise TableTooLarge(
                f"a joint table of {math.prod(shape):,} counts over {self._text.windows(1)[0]:,.0f} letters would take "
                "too long; use --window, fewer motifs or stricter cutoffs"
            )
        cells = Cells.tails(*tops.tolist())
        tails, stride = cells.empty_text() * _ONE, max((1 << 21) // len(cells), 1)
        for length in np.repeat(self._text.lengths, self._text.repeats).tolist():
            stepper = self._process.table(cells, self._text.members, tails)
            for time in [*range(stride, length, stride), length]:
                tails = stepper.advance(time, np.zeros(1, np.int64))[-1, 0]
        return tails.reshape(shape)

    def _from_series(self, axes: list[Floats], tops: Integers, floor: float) -> Floats:
        """Finds log G on the few cells that clumps can reach, then exponentiates on the whole box.

        The cells grow until those at their edge no longer matter. A coefficient matters by how much one more clump
        of its size can raise a tail above the floor.
        """
        shape = _checked_shape(np.array([len(axis) - 1 for axis in axes]))
        cells = _widened(Cells(shape, np.zeros(1, np.int64), False), np.array([4]))
        for attempt in itertools.count():
            chunks(self._process, len(cells), 1)
            weights = _leverages(axes, tops, floor, cells)
            before = np.full(len(cells), np.inf)
            for terms, is_final in log_series(self._process, self._text, cells):
                effects = np.abs(terms) * weights
                steps = _growth(cells, terms, effects, 2 ** max(attempt - 1, 0))
                if is_final or steps.any() or (np.abs(terms - before) * weights).max() <= _PRECISION / 3:
                    break
                before = terms
            if not steps.any():
                break
            cells = _widened(cells, steps)
        rates = terms * cells.counts.sum(axis=1)
        order = np.argsort(-np.abs(rates), kind="stable")
        order = order[(effects[order] > _PRECISION / 10 / len(cells)) & (rates[order] != 0)]
        if terms[0] < -1300:
            raise NotConverged("the counts are too large for a joint series")
        first, negligible = math.exp(terms[0] + math.log(_ONE)), floor * _ONE * 1e-13
        masses = exponential(rates[order], cells.counts[order], np.array(shape), first, rates.sum() + 2, negligible)
        if not abs(masses.sum() / _ONE - 1) < _PRECISION or masses.min() < -floor * _ONE * _PRECISION:
            raise NotConverged("the joint series lost its precision")
        return _tails_of(masses)[tuple(slice(top + 1) for top in tops)].copy()


def _leverages(axes: list[Floats], tops: Integers, floor: float, cells: Cells) -> Floats:
    """By what factor one more clump of each size can raise a tail above the floor, were the motifs independent.

    The motifs share the depth of the floor between them; each multiplier gives a Lagrangian bound on the best split.
    """
    multipliers = np.linspace(0, 1, 11)[:, None, None]
    bounds = -math.log(floor) * multipliers[:, 0]
    for axis, top, counts in zip(axes, tops, cells.counts.T):
        logs = np.log(np.maximum(axis[: top + 1], floor))
        rises = logs[np.maximum(np.arange(top + 1) - np.arange(counts.max() + 1)[:, None], 0)] - logs
        bounds = bounds + (rises + multipliers * logs).max(axis=2)[:, counts]
    leverages: Floats = np.exp(bounds.min(axis=0))
    return leverages


def _growth(cells: Cells, terms: Floats, effects: Floats, boldness: float) -> Integers:
    """How many hits further to go from each cell: none, unless it matters and lacks a neighbour above it.

    Neighbours lie one hit away, or a whole group of hits that tend to come together, as a palindrome's two do.
    """
    counts, sizes = cells.counts, np.abs(terms) * (cells.indices > 0)
    degrees = counts.sum(axis=1)
    candidates = np.flatnonzero((effects > _PRECISION) & (degrees > 0))
    small = np.flatnonzero((degrees > 0) & (degrees <= 6))
    steps = np.zeros(len(cells), np.int64)
    # One more hit makes a clump about tenfold rarer; boldness grows when that proves wrong.
    wanted = np.ceil(boldness * np.clip(np.log10(effects[candidates] / _PRECISION), 1, 3))
    for group in small[(degrees[small] == 1) | (sizes[small] > 1e-3 * sizes.max())]:
        if sizes[group] >= 0.3 * sizes[small][(counts[small] <= counts[group]).all(axis=1)].max():
            above = np.ravel_multi_index(tuple((counts[candidates] + counts[group]).T), cells.shape, mode="clip")
            steps[candidates] = np.maximum(
                steps[candidates], ~np.isin(above, cells.indices) * np.maximum(wanted, degrees[group])
            )
    # log G is zero at one, so the terms must cancel the constant.
    is_whole = abs(terms.sum()) < _PRECISION / 10 or len(cells) == math.prod(cells.shape)
    return steps if steps.any() or is_whole else steps + 2


def _widened(cells: Cells, steps: Integers) -> Cells:
    """With all cells up to so many hits above each, and all below those."""

    def moved(indices: Integers, direction: int) -> Integers:
        counts = np.column_stack(np.unravel_index(indices, cells.shape))[:, None] + direction * np.eye(axes, dtype=int)
        return np.unique(np.ravel_multi_index(tuple(counts.reshape(-1, axes).T), cells.shape, mode="clip"))

    axes, known = len(cells.shape), cells.indices
    edge: Integers = np.empty(0, np.int64)
    for left in range(int(steps.max()), 0, -1):
        edge = moved(np.append(edge, cells.indices[steps == left]), 1)
        if len(edge) > _MOST_SERIES_CELLS:
            break
    while len(edge := np.setdiff1d(edge, known)):
        known, edge = np.union1d(known, edge), moved(edge, -1)
        if len(known) > _MOST_SERIES_CELLS:
            raise NotConverged("the joint series needs too many terms")
    return Cells(cells.shape, known, False)


def _tails_of(masses: Floats) -> Floats:
    for axis in range(masses.ndim):
        masses = np.flip(np.cumsum(np.flip(masses, axis), axis), axis)
    return masses


def _checked_shape(tops: Integers) -> tuple[int, ...]:
    shape = tuple(int(top) + 1 for top in tops)
    if math.prod(shape) > limits.JOINT_CELLS:
        raise TableTooLarge(
            f"the joint table would have {math.prod(shape):,} cells, and the limit is {limits.JOINT_CELLS:,}; "
            "use fewer motifs, stricter cutoffs or --window"
        )
    return shape
