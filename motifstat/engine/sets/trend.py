"""Tests whether a motif's scores rise or fall with a number. See docs/methods.md, "Trends"."""

import math
from functools import cached_property
from statistics import NormalDist

import numpy as np

from motifstat.engine.sets.adjustment import Adjustment, centred
from motifstat.engine.sets.comparison import whole_contrast
from motifstat.engine.sets.lengths import usable_lengths
from motifstat.engine.sets.matching import Composition
from motifstat.model.arrays import Floats, Integers, midranks, ranges
from motifstat.model.sequences import Pieces

_STRATUM_SIZE = 100  # sequences of like GC content, among which the numbers are ranked


class Trend:
    """The correlation of scores with the numbers' normal scores, once length and composition are taken from both.

    Student's test is exact if one of the two is normal, however skewed the other is. Ranking within strata also keeps
    numbers that merely spread more at high or low GC content from giving a trend.
    """

    def __init__(self, sequences: Pieces, values: Floats, both_strands: bool, seed: int) -> None:
        ties = np.random.Generator(np.random.PCG64(seed)).random((2, len(values)))
        self.members: Integers = np.lexsort((ties[0], Composition.of(sequences).gc))
        strata = max(len(values) // _STRATUM_SIZE, 1)
        self.bounds = np.arange(strata + 1) * len(values) // strata
        members = sequences.take(self.members)
        self._adjustment = Adjustment(members, usable_lengths(members), self.bounds, both_strands, is_matched=False)
        self.numbers = self._residuals(_normal_scores(values[self.members], ties[1], self.bounds)[None])[0]
        self._freedom = len(values) - strata - self._adjustment.terms - 1
        ranks = midranks(values[self.members]) / len(values)
        left = (self._residuals(np.rint(ranks * 4096)[None]) ** 2).sum() / self._freedom
        self.fraction_explained = float(1 - left / (ranks * 4096).var(ddof=1))  # of the numbers, by the adjustment

    def _residuals(self, scores: Integers | Floats) -> Floats:
        return centred(scores - self._adjustment.explained(scores), self.bounds)

    def correlations(self, levels: Integers) -> Floats:
        residuals = self._residuals(levels)
        squares = (residuals**2).sum(axis=1)
        norms = np.sqrt(np.where(squares > 1e-9, squares, np.inf) * (self.numbers**2).sum())
        correlations: Floats = np.clip((residuals * self.numbers).sum(axis=1) / norms, -1, 1)
        return correlations

    def log_pvalues(self, levels: Integers) -> Floats:
        return self.log_pvalues_of(self.correlations(levels))

    def log_pvalues_of(self, correlations: Floats) -> Floats:
        return np.array([log_correlation_tail(each, self._freedom) for each in correlations.tolist()])

    @cached_property
    def contrast(self) -> Integers:
        return whole_contrast(self.numbers / 4096, None)


def _normal_scores(values: Floats, ties: Floats, bounds: Integers) -> Floats:
    """Replace each value by the normal quantile of its rank in its stratum, in whole units of 1/4096."""
    sizes = np.diff(bounds)
    order = np.lexsort((ties, values, np.repeat(np.arange(len(sizes)), sizes)))
    fractions, places = np.unique((ranges(0 * sizes, sizes) + 0.5) / np.repeat(sizes, sizes), return_inverse=True)
    scores = np.empty(len(values))
    scores[order] = np.array(list(map(NormalDist().inv_cdf, fractions.tolist())))[places]
    return np.rint(scores * 4096)


def log_correlation_tail(correlation: float, freedom: int) -> float:
    """Return log P(|r| >= |correlation|) in Student's test, which is an incomplete beta function."""
    square, half = min(correlation**2, 1 - 1e-15), freedom / 2
    if square == 0:
        return 0.0
    log_front = (
        half * math.log1p(-square)
        + math.log(square) / 2
        + math.lgamma(half + 0.5)
        - math.lgamma(half)
        - math.lgamma(0.5)
    )
    if square > 1.5 / (half + 2.5):
        return log_front + math.log(_beta_fraction(half, 0.5, 1 - square) / half)
    # Here the p-value is large, so the continued fraction is taken for its complement.
    return math.log1p(-math.exp(log_front) * _beta_fraction(0.5, half, square) / 0.5)


def _beta_fraction(a: float, b: float, x: float) -> float:
    """Evaluate the continued fraction of the incomplete beta function (DLMF 8.17.22) by Lentz's method."""
    upper, lower = 1.0, 1 / (1 - (a + b) * x / (a + 1))
    value = lower
    for m in range(1, 100_000):
        for term in (m * (b - m) / (a + 2 * m - 1), -(a + m) * (a + b + m) / (a + 2 * m + 1)):
            lower = 1 / (1 + term * x / (a + 2 * m) * lower)
            upper = 1 + term * x / (a + 2 * m) / upper
            value *= lower * upper
        if abs(lower * upper - 1) < 1e-13:
            break
    return value
