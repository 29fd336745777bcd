"""Finds seeds: words, and pairs of triplets with a spacer, that occur in more inputs than controls."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from motifstat.engine.discovery.refinement import Candidate
from motifstat.engine.discovery.sample import Sample
from motifstat.engine.matrices.similarity import align, profile
from motifstat.model.alphabet import reverse_words
from motifstat.model.arrays import Floats, Integers
from motifstat.workers import Workers

_WORD_LENGTHS, _BOX = (5, 6, 7, 8), 3
_BEST_OF_SHAPE = 12
_SEED_BASE = 0.8  # the frequency that a seed's own base starts with
_ALIKE = 0.7  # seeds with this similarity would be refined to the same motif
_LEAST_RATE = 0.05


class Shape(NamedTuple):
    left: int
    spacer: int
    right: int


class Seed(NamedTuple):
    evidence: float  # the log likelihood ratio of its count, less the log of the number of seeds of its shape
    shape: Shape
    word: int  # the bases of both boxes, as digits
    rate: float  # by how much the fraction of inputs that hold it exceeds that of the controls

    def frequencies(self, composition: Floats) -> Floats:
        left, spacer, right = self.shape
        bases = self.word >> 2 * np.arange(left + right)[::-1] & 3
        boxes = np.where(bases[:, None] == np.arange(4), _SEED_BASE, (1 - _SEED_BASE) / 3)
        return np.concatenate([boxes[:left], np.tile(composition, (spacer, 1)), boxes[left:]])


def best_seeds(sample: Sample, max_width: int, workers: Workers) -> Iterator[Candidate]:
    """Yield seeds that are unlike each other, the most over-represented first."""
    shapes = [Shape(length, 0, 0) for length in _WORD_LENGTHS if length <= max(max_width, _WORD_LENGTHS[0])]
    shapes += [Shape(_BOX, spacer, _BOX) for spacer in range(1, max_width - 2 * _BOX + 1)]
    seeds = [seed for found in workers.map(partial(_best_of_shape, sample), shapes) for seed in found]
    profiles: list[Floats] = []
    for seed in sorted(seeds, reverse=True):
        own = profile(seed.frequencies(np.full(4, 0.25)))
        if all(align(own, other, sample.both_strands).similarity < _ALIKE for other in profiles):
            profiles.append(own)
            frequencies = seed.frequencies(sample.composition)
            yield Candidate(frequencies, sample.composition, seed.rate, np.zeros_like(frequencies))


def _best_of_shape(sample: Sample, shape: Shape) -> list[Seed]:
    canonical = _canonical(shape.left + shape.right, sample.both_strands)
    observed, in_controls = (
        part.segments.holders(*shape, canonical, part.weights) for part in (sample.inputs, sample.controls)
    )
    words, segments = np.flatnonzero(observed), len(sample.inputs.weights)
    ratio = len(sample.controls.weights) / segments
    observed, in_controls = observed[words], np.minimum(in_controls[words] + 0.5 / ratio, segments)
    pooled = (observed + ratio * in_controls) / (1 + ratio)
    evidence = _divergence(observed, pooled, segments) + ratio * _divergence(in_controls, pooled, segments)
    evidence = (np.sign(observed - in_controls) * evidence - np.log(len(canonical))).round(6)
    rates = np.maximum((observed - in_controls) / len(sample.inputs.sequences), _LEAST_RATE)
    best = np.argsort(-evidence, kind="stable")[:_BEST_OF_SHAPE]
    return [Seed(float(evidence[each]), shape, int(words[each]), float(rates[each])) for each in best]


def _divergence(holders: Floats, expected: Floats, segments: int) -> Floats:
    """Return the binomial log likelihood ratio of this many segments with a word, against the expected number."""
    others, expected_others = segments - holders + 1e-9, segments - expected + 1e-9
    divergence: Floats = holders * np.log(holders / expected) + others * np.log(others / expected_others)
    return divergence


@cache
def _canonical(length: int, both_strands: bool) -> Integers:
    words = np.arange(4**length, dtype=np.int32)
    return np.minimum(words, reverse_words(length)).astype(np.int32) if both_strands else words
