"""Finds seeds: words, and pairs of short words with a spacer, that occur in more inputs than controls."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from motifstat._kernels.discovery import Words
from motifstat.engine.discovery.refinement import Candidate
from motifstat.engine.discovery.sample import Sample, excess_evidence
from motifstat.engine.matrices.similarity import Profiles, profile
from motifstat.model.alphabet import reverse_words
from motifstat.model.arrays import Floats, Integers
from motifstat.workers import Workers

_WORD_LENGTHS = (5, 6, 7, 8)
_LONGEST_SPACER_OF_FOURS = 4  # Pairs of triplets may have any spacer.
_BEST_OF_WORDS, _BEST_OF_PAIRS = 60, 12
_CONTROL_BASES = 700_000
_SEED_BASE = 0.8  # the frequency that a seed's own base starts with
_ALIKE = 0.7  # seeds with this similarity would be refined to the same motif


class Shape(NamedTuple):
    left: int
    spacer: int
    right: int


class Seed(NamedTuple):
    evidence: float  # the log likelihood ratio of its count, less the log of the number of seeds of its shape
    shape: Shape
    word: int  # the bases of both boxes, as digits

    def frequencies(self, composition: Floats) -> Floats:
        left, spacer, right = self.shape
        bases = self.word >> 2 * np.arange(left + right)[::-1] & 3
        boxes = np.where(bases[:, None] == np.arange(4), _SEED_BASE, (1 - _SEED_BASE) / 3)
        return np.concatenate([boxes[:left], np.tile(composition, (spacer, 1)), boxes[left:]])


def best_seeds(sample: Sample, count: int, max_width: int, workers: Workers) -> list[Candidate]:
    """Return seeds that are unlike each other, the most over-represented first."""
    shapes = [Shape(length, 0, 0) for length in sorted({min(each, max_width) for each in _WORD_LENGTHS})]
    shapes += [Shape(3, spacer, 3) for spacer in range(1, max_width - 5)]
    shapes += [Shape(4, spacer, 4) for spacer in range(1, min(max_width - 8, _LONGEST_SPACER_OF_FOURS) + 1)]
    best_of = partial(_best_of_shape, sample, Words(sample.segments.codes))
    seeds = sorted((seed for found in workers.map(best_of, shapes) for seed in found), reverse=True)
    if not seeds:
        return []
    profiles = [profile(seed.frequencies(np.full(4, 0.25))) for seed in seeds]
    library, is_free, chosen = Profiles(profiles, sample.both_strands), np.ones(len(seeds), bool), list[Floats]()
    while len(chosen) < count and is_free.any():
        chosen.append(seeds[best := int(is_free.argmax())].frequencies(sample.composition))
        is_free &= library.similarities_to(profiles[best]) < _ALIKE
    return [Candidate(each, sample.composition, np.zeros_like(each)) for each in chosen]


def _best_of_shape(sample: Sample, words: Words, shape: Shape) -> list[Seed]:
    canonical, segments = _canonical(shape.left + shape.right, sample.both_strands), sample.segments
    # Counting words is a large part of the search, and a seed needs no more than so many controls.
    step = int(segments.lengths[sample.inputs :].sum()) // _CONTROL_BASES + 1
    observed, by_chance = (
        words.holders(*shape, canonical, segments.starts[part], segments.ends[part], sample.weights[part])
        for part in (np.arange(sample.inputs), np.arange(sample.inputs, len(segments), step))
    )
    (present,), ratio = np.nonzero(observed > step * by_chance), sample.ratio / step
    evidence = excess_evidence(observed[present], step * by_chance[present] + 0.5 / ratio, sample.inputs, ratio)
    evidence = (evidence - np.log(len(canonical))).round(6)
    best = np.argsort(-evidence, kind="stable")[: _BEST_OF_PAIRS if shape.spacer else _BEST_OF_WORDS]
    return [Seed(float(evidence[each]), shape, int(present[each])) for each in best]


@cache
def _canonical(length: int, both_strands: bool) -> Integers:
    words = np.arange(4**length, dtype=np.int32)
    return np.minimum(words, reverse_words(length)).astype(np.int32) if both_strands else words
