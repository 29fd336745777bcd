"""The distribution of a PWM's effect for random changes, by importance sampling.

Large effects need a site, which random sequence seldom has. So most samples get one planted, in either allele, and
each is weighted by how much likelier that made it.
"""

import zlib
from typing import NamedTuple

import numpy as np

from motifstat._kernels.alleles import WordSums, draw_changes
from motifstat._kernels.cpu import backend
from motifstat.engine.alleles.affinity import ROUNDING, Affinity
from motifstat.model.arrays import Floats, Integers
from motifstat.model.background import Background

SUBSTITUTION_SAMPLES, OTHER_SAMPLES = 12_000, 3_000
_UNPLANTED = 0.15  # the fraction of samples without a planted site, which keeps every weight bounded
# Planted sites are drawn from the PWM raised to a power, so that they score about _PLANTED_SCORE bits, and at least
# _BELOW_BEST below the best. Stronger sites would miss the moderate effects, and weaker ones the largest.
_PLANTED_SCORE, _BELOW_BEST = 9.0, 2.5
_POWERS = np.arange(2, 33) / 16
_FEWEST_BEYOND = 10  # an effect that fewer samples reach gets the p-value of this many, as an upper bound
_STEP = 0.01  # the tail is kept at points whose chances differ by this fraction
_LIKE_LENGTHS = np.array([0, 1, 2, 3, 5, 9, 18, 36, 72, 144, 288, 576])
_LIKE_COMPLEX = np.array([1, 2, 5, 18, 72, 288, 576])


class Kind(NamedTuple):
    """A kind of change, by the lengths of its two alleles and the class of its surroundings."""

    removed: int
    added: int
    surroundings: int = 0

    @property
    def lengths(self) -> tuple[int, int]:
        return self.removed, self.added

    @property
    def samples(self) -> int:
        return SUBSTITUTION_SAMPLES if self.lengths == (1, 1) else OTHER_SAMPLES


class EffectTail(NamedTuple):
    """The chance of an effect at least as large as each of some rising sizes."""

    sizes: Floats
    chances: Floats

    def pvalues(self, effects: Floats) -> Floats:
        places = np.searchsorted(self.sizes, (np.abs(effects) - ROUNDING).astype(np.float32))
        pvalues: Floats = self.chances[np.minimum(places, len(self.sizes) - 1)].astype(float)
        return pvalues

    def least_effect(self, pvalue: float) -> float:
        """Return a size below which every effect has a larger p-value."""
        larger = int((self.chances > pvalue).sum())
        return float(self.sizes[larger - 1]) - ROUNDING if larger else 0.0


class RandomChanges:
    """Random changes in random sequence, which follows one of some Markov chains: one for each class of surroundings.

    New bases have the frequencies of the chain, unless `are_even`.
    """

    def __init__(self, chains: Background, seed: int, are_even: bool = False) -> None:
        self._chains, self._seed, self._bases = chains, seed, chains.word_frequencies(1)
        new = (np.ones_like(self._bases) if are_even else self._bases)[:, None] * np.vstack([np.ones(4), 1 - np.eye(4)])
        # The chance of each base, by chain, in each of the contexts that `draw_changes` knows.
        self._chances = np.hstack([chains.transitions, new / new.sum(axis=2, keepdims=True)])

    def kind_like(self, removed: int, added: int, surroundings: int) -> Kind:
        """Return the kind of a change, with its lengths rounded so that few kinds need sampling."""
        lengths = _LIKE_COMPLEX if removed and added else _LIKE_LENGTHS
        one, other = (
            int(lengths[np.abs(np.log((lengths + 0.1) / (each + 0.1))).argmin()]) for each in (removed, added)
        )
        # If bases are independent, an insertion is a deletion read backwards.
        return Kind(one, other, surroundings) if self._chains.order else Kind(max(one, other), min(one, other))

    def tail(self, affinity: Affinity, kind: Kind, samples: int, largest_pvalue: float = 1) -> EffectTail:
        """Estimate the tail of a PWM's effects for one kind of change.

        It depends on the PWM's weights and the seed, but not on the other motifs or variants of a job.
        """
        effects, weights = self._sample(affinity, kind, samples)
        order = np.argsort(-np.abs(effects))
        sizes, chances = np.abs(effects[order]).astype(np.float32), np.cumsum(weights[order]) / samples
        chances = np.where(sizes == 0, 1, np.minimum(chances, 1))
        steps = np.floor(np.log(chances) / _STEP)
        is_kept = np.append(steps[1:] != steps[:-1], True) & (np.append(0, chances[:-1]) <= largest_pvalue)
        is_kept[: _FEWEST_BEYOND - 1], is_kept[_FEWEST_BEYOND - 1] = False, True
        is_kept[min(np.searchsorted(chances, largest_pvalue, "right"), samples - 1)] = True
        return EffectTail(
            np.append(np.float32(0), sizes[is_kept][::-1]),
            np.append(np.float32(1), chances[is_kept][::-1].astype(np.float32)),
        )

    def _sample(self, affinity: Affinity, kind: Kind, samples: int) -> tuple[Floats, Floats]:
        width, strands = affinity.width, affinity.strands
        random = np.random.Generator(
            np.random.PCG64([self._seed, zlib.crc32(affinity.weights.tobytes()), *kind.lengths])
        )
        chances, tilts = self._chances[kind.surroundings], _tilts(affinity, self._bases[kind.surroundings])
        planted = tilts[:, :, None] * chances
        totals = planted.sum(axis=3, keepdims=True)
        rows = np.concatenate([chances[None], (planted / totals).reshape(2 * width, -1, 4)])
        thresholds = np.minimum(rows.cumsum(axis=2)[:, :, :3] * 2**32, 2**32 - 1).astype(np.uint32)
        places = _places(kind, width, strands)
        with_site = round(samples * (1 - _UNPLANTED))
        sites = np.full(samples, -1, np.int32)
        sites[:with_site] = places[((np.arange(with_site) + random.random()) * len(places) / with_site).astype(int)]
        stationary = self._chains.stationary[kind.surroundings]
        contexts = np.searchsorted(stationary.cumsum()[:-1], random.random(samples)).astype(np.int32)
        symbols = draw_changes(thresholds, contexts, sites, width, *kind.lengths, int(random.integers(2**63)))

        lengths = np.empty(2 * samples, np.int64)
        lengths[::2], lengths[1::2] = kind.lengths
        starts = np.cumsum(lengths + 2 * (width - 1)) - lengths - (width - 1)
        ratios = (tilts[:, :, None] / totals).reshape(2, width, -1) * (np.arange(2) < strands)[:, None, None]
        likelihoods = WordSums(ratios, backend()).of(symbols, starts, lengths, affinity.needs_doubles)
        mean_ratios = (likelihoods[::2] + likelihoods[1::2]) / len(places)
        weights = samples / (samples - with_site + with_site * mean_ratios)
        return affinity.effects(symbols & 3, starts, lengths), weights


def _tilts(affinity: Affinity, bases: Floats) -> Floats:
    """Return the factor by which a planted site favours each base, by strand and column."""
    bases = (bases + bases[::-1]) / 2 if affinity.strands == 2 else bases
    deficits = np.maximum(affinity.weights - affinity.weights.max(axis=1, keepdims=True), -20)
    tilts, best = np.exp2(_POWERS[:, None, None] * deficits), affinity.weights.max(axis=1).sum()
    means = best + ((tilts * deficits) @ bases / (tilts @ bases)).sum(axis=1)
    chosen = tilts[np.abs(means - min(_PLANTED_SCORE, best - _BELOW_BEST)).round(6).argmin()]
    return np.array([chosen, chosen[::-1, ::-1]])


def _places(kind: Kind, width: int, strands: int) -> Integers:
    """List every position in both alleles, on each strand, as `draw_changes` takes them."""
    by_allele = [4 * np.arange(length + width - 1) + allele for allele, length in enumerate(kind.lengths)]
    return (np.concatenate(by_allele)[:, None] + 2 * np.arange(strands)).ravel()
