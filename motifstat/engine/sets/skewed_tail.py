"""The tail of a weighted sum of skewed scores, by a saddlepoint. See docs/methods.md, "Trends"."""

import math

import numpy as np

from motifstat.model.arrays import Floats

_WEIGHT_BINS, _SCORE_BINS = 24, 96
_MOST_STEPS, _PRECISION = 200, 1e-9


class WeightedSum:
    """The sum of fixed weights times scores that are drawn independently from one law. Both have a mean of zero."""

    def __init__(self, weights: Floats) -> None:
        self._weights, self._counts = _binned(weights, np.ones(len(weights)), _WEIGHT_BINS)
        # Binning loses a little of the variance, which is put back.
        self._weights *= math.sqrt((weights**2).sum() / (self._counts * self._weights**2).sum())

    def log_tail(self, scores: Floats, chances: Floats, total: float) -> float:
        """Return log P(sum >= total), for a positive total, by the formula of Barndorff-Nielsen (1986)."""
        values, masses = _binned(scores, chances, _SCORE_BINS)
        values *= math.sqrt((chances * scores**2).sum() / (masses * values**2).sum())
        terms = np.outer(self._weights, values)
        largest = terms.max(axis=1)
        total, low, high, tilt = min(total, (self._counts * largest).sum() * (1 - 1e-6)), 0.0, math.inf, 0.0
        for _ in range(_MOST_STEPS):
            tilted = masses * np.exp(tilt * (terms - largest[:, None]))
            sums = tilted.sum(axis=1)
            means = (tilted * terms).sum(axis=1) / sums
            variance = (self._counts * (tilted * (terms - means[:, None]) ** 2).sum(axis=1) / sums).sum()
            if abs(shortfall := total - (self._counts * means).sum()) <= _PRECISION * total:
                break
            low, high = (tilt, high) if shortfall > 0 else (low, tilt)
            newton = tilt + shortfall / max(variance, 1e-300)
            tilt = newton if low < newton < high else (low + high) / 2
        log_bound = float((self._counts * (np.log(sums) + tilt * largest)).sum() - tilt * total)  # Chernoff's
        root = math.sqrt(max(-2 * log_bound, 1e-12))
        return min(_log_normal_tail(root + math.log(tilt * math.sqrt(variance) / root + 1e-300) / root), log_bound)


def _binned(values: Floats, masses: Floats, bins: int) -> tuple[Floats, Floats]:
    """Return the mean value and the total mass in each of some equal steps, leaving out the empty ones."""
    numbers = ((values - values.min()) * (bins / np.ptp(values))).astype(np.intp)
    totals = np.bincount(numbers, masses).astype(float)
    return np.bincount(numbers, masses * values)[totals > 0] / totals[totals > 0], totals[totals > 0]


def _log_normal_tail(deviation: float) -> float:
    if deviation < 30:
        return math.log(math.erfc(deviation / math.sqrt(2)) / 2)
    return -(deviation**2) / 2 - math.log(deviation * math.sqrt(2 * math.pi)) + math.log1p(-1 / deviation**2)
