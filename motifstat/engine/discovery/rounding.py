"""Corrects a p-value for the search, by rounding its PWM to one that could have been listed beforehand.

Every PWM whose columns come from a palette has a weight, and the weights sum to at most 1. Dividing a p-value by its
PWM's weight is then Bonferroni's correction for having tried them all, however the search really went.
"""

import math
from itertools import permutations
from typing import NamedTuple

import numpy as np

from motifstat.engine.discovery.refinement import Candidate
from motifstat.model.arrays import Floats, Integers

_ONE_MORE_COLUMN = 0.85  # the chance, under the weights, that another informative column follows
_FEWEST_COLUMNS = 4
_UNBROKEN = 0.4  # the chance that a PWM is sure to have no spacer
_SPACER = 0.2  # otherwise, the chance that a spacer comes before that column
# A spacer has n bases with a chance that mixes 1 / n(n + 1), in this proportion, with 1 / _LONGEST_SPACER.
_SHORT_OR_ANY = 0.5
_LONGEST_SPACER = 25
_MANY_SITES = 1_000.0


class Palette(NamedTuple):
    """The columns that a rounded PWM may have, and their weights."""

    columns: Floats
    log_weights: Floats

    @classmethod
    def of(cls, kinds: dict[tuple[float, float, float, float], float]) -> "Palette":
        """Make a palette from kinds of column. The orders of a kind's four percentages share its weight."""
        orders = {kind: sorted(set(permutations(kind))) for kind in kinds}
        columns = [column for of_kind in orders.values() for column in of_kind]
        weights = [kinds[kind] / len(of_kind) for kind, of_kind in orders.items() for _ in of_kind]
        return cls(np.array(columns) / 100, np.log(np.array(weights) / sum(weights)))


# A small palette needs a small correction, which suits a weak motif. A large one fits a strong motif better.
PALETTES = (
    Palette.of({(91, 3, 3, 3): 1}),
    Palette.of({(98.5, 0.5, 0.5, 0.5): 7, (49, 49, 1, 1): 3}),
    Palette.of({(97, 1, 1, 1): 11, (70, 10, 10, 10): 4, (48.5, 48.5, 1.5, 1.5): 5}),
    Palette.of({
        (98.5, 0.5, 0.5, 0.5): 7, (85, 5, 5, 5): 3, (67, 11, 11, 11): 2, (46, 18, 18, 18): 1,
        (49, 49, 1, 1): 1.5, (38, 38, 12, 12): 1.5, (74, 23, 1.5, 1.5): 3, (33, 33, 33, 1): 1,
    }),
)  # fmt: skip


class Rounded(NamedTuple):
    frequencies: Floats
    log_weight: float


def roundings(candidate: Candidate, is_thorough: bool = False) -> list[Rounded]:
    """Round with each palette, keeping more columns or fewer. Any of these may be the one that is tested."""
    if is_thorough:
        forms = candidate, candidate._replace(composition=np.full(4, 0.25))
        found = [rounded(each, palette, trust) for each in forms for palette in PALETTES[:3] for trust in (0.1, 0.3, 1)]
    else:
        found = [rounded(candidate, palette, trust) for palette in PALETTES for trust in (0.17, 0.55)]
    return list({each.frequencies.tobytes(): each for each in found}.values())


def rounded_seed(seed: Candidate) -> Rounded:
    """Round a seed with the simplest palette, keeping all its bases."""
    return rounded(seed._replace(counts=np.full((1, 4), _MANY_SITES)), PALETTES[0], 1)


def rounded(candidate: Candidate, palette: Palette, trust: float) -> Rounded:
    """Round a PWM to a palette, keeping the columns whose fit gains more than their weight costs.

    `trust` is the fraction of a gain in fit that is expected to show in the p-value.
    """
    fits = (candidate.odds[:, None] * np.log(4 * palette.columns)).sum(axis=2)
    gains = (trust * candidate.sites * fits + palette.log_weights).round(6)
    choices, best = gains.argmax(axis=1), gains.max(axis=1)
    kept = np.sort(np.argsort(-best, kind="stable")[: max(int((best > 0).sum()), _FEWEST_COLUMNS)])
    frequencies = np.full((kept[-1] - kept[0] + 1, 4), 0.25)
    frequencies[kept - kept[0]] = palette.columns[choices[kept]]
    log_weight = palette.log_weights[choices[kept]].sum() + layout_log_weight(np.diff(kept) - 1)
    return Rounded(frequencies, float(log_weight) - math.log(len(PALETTES)))


def layout_log_weight(spacers: Integers) -> float:
    """Return the log weight of a PWM's layout: the spacers, mostly of no bases, between its informative columns."""
    count = (1 - _ONE_MORE_COLUMN) * _ONE_MORE_COLUMN ** (len(spacers) + 1 - _FEWEST_COLUMNS)
    sizes = spacers[spacers > 0]
    lengths = _SHORT_OR_ANY / (sizes * (sizes + 1)) + (1 - _SHORT_OR_ANY) * (sizes <= _LONGEST_SPACER) / _LONGEST_SPACER
    broken = (1 - _UNBROKEN) * np.prod(_SPACER * lengths) * (1 - _SPACER) ** (spacers == 0).sum()
    return math.log(count * (broken if len(sizes) else broken + _UNBROKEN))
