"""The sequences in which motifs are sought, and the background that their sites must stand out from."""

from typing import NamedTuple, get_args

import numpy as np

from motifstat._kernels.bases import count_words
from motifstat._kernels.discovery import SEGMENT_LIMIT, Segments, padded_priors, rarity_sums
from motifstat.engine.sets.comparison import Design
from motifstat.engine.sites.scorer import CENTRAL_REACH
from motifstat.model.alphabet import UNKNOWN, reverse_words
from motifstat.model.arrays import Floats, Integers, owners_of, places_within, ranges
from motifstat.model.choices import Weighting
from motifstat.model.sequences import SequenceSet

# Only a random part of a larger set is searched. The whole set is still tested.
_MOST_INPUT_BASES, _ENOUGH_CONTROL_BASES, _FEWEST_CONTROLS = 1_500_000, 600_000, 1
_GC_CLASSES, _BASES_IN_CLASS = 8, 40_000  # sequences of like GC content share a background, if it has this many bases


class Part(NamedTuple):
    """The inputs or the controls, cut into segments. A long sequence can then hold several sites."""

    sequences: SequenceSet
    segments: Segments
    starts: Integers
    ends: Integers
    weights: Floats  # by segment: how many inputs it stands for

    @classmethod
    def of(cls, sequences: SequenceSet, weights: Floats) -> "Part":
        sequences = sequences.packed()
        counts = -(-sequences.lengths // SEGMENT_LIMIT)
        owners, numbers = owners_of(counts), places_within(counts)
        starts, ends = (
            sequences.starts[owners] + sequences.lengths[owners] * each // counts[owners]
            for each in (numbers, numbers + 1)
        )
        return cls(sequences, Segments(sequences.codes, starts, ends), starts, ends, weights[owners])

    def word_counts(self, length: int) -> Integers:
        counts: Integers = count_words(self.sequences.codes, self.starts, self.ends, length, False)
        return counts


class ExpectedSites(NamedTuple):
    counts: Floats  # by column and base
    composition: Floats  # of the segments that hold them
    rate: float  # sites in a sequence


class Sample:
    def __init__(self, design: Design, both_strands: bool) -> None:
        self.both_strands = both_strands
        self.inputs, self.controls = _parts(design)
        bases = self.inputs.word_counts(1) + 1.0
        bases += bases[:, ::-1] * both_strands
        self._compositions = bases / bases.sum(axis=1, keepdims=True)
        self.composition: Floats = self._compositions.mean(axis=0)
        self._rarities = rarity_sums(*_rarities(self.inputs, self.controls, both_strands))
        self._priors = {each: padded_priors(_priors(self.inputs.sequences, each)) for each in get_args(Weighting)}

    def expected_sites(self, frequencies: Floats, rate: float, weighting: Weighting, margin: int) -> ExpectedSites:
        """Do the expectation step of EM. The counts have `margin` more columns on each side."""
        counts, posteriors, sequences = self.inputs.segments.expected_sites(
            4 * frequencies, rate, self._rarities, self._priors[weighting], self.both_strands, margin
        )
        composition = np.einsum("i,ij->j", posteriors + 1e-12, self._compositions) / (posteriors + 1e-12).sum()
        return ExpectedSites(counts, composition, posteriors.sum() / max(sequences, 1e-12))


def _parts(design: Design) -> tuple[Part, Part]:
    (comparison,) = design.comparisons
    strata, members = comparison.strata, design.sequences.take(comparison.members)
    owners, is_input = owners_of(strata.sizes), strata.input_weights > 0
    bases = np.bincount(owners, members.lengths * is_input)
    order = np.random.Generator(np.random.PCG64([comparison.seed, 2])).permutation(len(bases))
    chosen = order[np.cumsum(bases[order]) - bases[order] < _MOST_INPUT_BASES]
    is_chosen = np.isin(owners, chosen)
    controls = max(int(_ENOUGH_CONTROL_BASES / bases[chosen].sum()), _FEWEST_CONTROLS)
    is_control = is_chosen & ~is_input & (places_within(strata.sizes) <= controls)
    weights = np.bincount(owners, is_input)[owners] / np.maximum(np.bincount(owners, is_control), 1)[owners]
    inputs = members.take(is_chosen & is_input)
    return Part.of(inputs, np.ones(len(inputs))), Part.of(members.take(is_control), weights[is_control])


def _rarities(inputs: Part, controls: Part, both_strands: bool) -> tuple[Floats, Integers]:
    """Fit Markov models of order 2 to the controls.

    Returns each base's rarity in each context (1/4 over its chance), and the context of each position of the inputs.
    """
    input_gc, control_gc = [
        (bases := part.word_counts(1))[:, 1:3].sum(axis=1) / np.maximum(bases.sum(axis=1), 1)
        for part in (inputs, controls)
    ]
    count = min(int(controls.sequences.lengths.sum()) // _BASES_IN_CLASS + 1, _GC_CLASSES)
    edges = np.quantile(control_gc, np.arange(1, count) / count, method="lower")
    input_classes, control_classes = (np.searchsorted(edges, each) for each in (input_gc, control_gc))
    triplets = controls.word_counts(3)
    triplets = np.array([triplets[control_classes == each].sum(axis=0) + 2.0 for each in range(count)])
    triplets += triplets[:, reverse_words(3)] * both_strands
    # An unknown base stands for any, so that the first bases of a run get their chances under the lower orders.
    table = np.ones((count, 5, 5, 5))
    table[:, :4, :4, :4] = triplets.reshape(count, 4, 4, 4)
    table[:, UNKNOWN] = table[:, :4].sum(axis=1)
    table[:, :, UNKNOWN] = table[:, UNKNOWN, :4].sum(axis=1)[:, None]
    table[..., :4] = table[..., :4].sum(axis=3, keepdims=True) / table[..., :4] / 4
    table[..., UNKNOWN] = 1
    codes = inputs.sequences.codes
    contexts = np.zeros(len(codes), np.int16)
    sizes = inputs.ends - inputs.starts
    contexts[ranges(inputs.starts, sizes)] = np.repeat(125 * input_classes, sizes)
    contexts += 25 * np.roll(codes, 2) + 5 * np.roll(codes, 1) + codes
    return table.reshape(-1), contexts


def _priors(sequences: SequenceSet, weighting: Weighting) -> Floats:
    """Return the chance that a sequence's site has its middle at each position. Half of it may lie near the centre."""
    sizes = sequences.lengths + 1
    priors: Floats = np.repeat(1 / sequences.lengths, sizes)
    if weighting == "central":
        distances = np.abs(np.arange(len(priors)) - np.repeat(sequences.starts + sequences.centres, sizes))
        nearness = np.maximum(CENTRAL_REACH - distances, 0)
        priors = (priors + nearness / np.repeat(np.add.reduceat(nearness, sequences.starts - 1) + 1e-9, sizes)) / 2
    return priors
