"""Classes of a variant's surroundings, by GC and CpG content, and a Markov chain for each, for `--null local`."""

import numpy as np

from motifstat._kernels.bases import count_words
from motifstat.engine.sets.matching import Composition
from motifstat.model.alphabet import reverse_words
from motifstat.model.arrays import Floats, Integers, owners_of, ranges
from motifstat.model.background import Background
from motifstat.model.sequences import Pieces

REACH = 100  # bases on each side of a variant
_WORD = 4  # the chains' order, plus one
# A sequence belongs to the class with the nearest of these GC contents, and of these ratios of CpG to its expectation.
_GC_CONTENTS, _CPG_RATIOS = np.array([0.14, 0.21, 0.28, 0.35, 0.42, 0.49, 0.56, 0.63, 0.7, 0.77]), np.array([0.25, 0.8])
_PRIOR_WORDS = 2_000  # a class that the genome hardly has gets a chain with its nominal composition


def classes_of(pieces: Pieces) -> Integers:
    composition = Composition.of(pieces)
    ratios = composition.cpg / np.maximum(composition.gc / 2, 0.01) ** 2
    gc, cpg = (
        np.searchsorted((centres[:-1] + centres[1:]) / 2, values)
        for centres, values in ((_GC_CONTENTS, composition.gc), (_CPG_RATIOS, ratios))
    )
    classes: Integers = gc * len(_CPG_RATIOS) + cpg
    return classes


def chains_by_class(genome: Pieces) -> Background:
    """Fit a chain for each class to the windows of a sample of the genome that belong to it, on both strands."""
    counts = -(-genome.lengths // (2 * REACH))
    owners, offsets = owners_of(counts), 2 * REACH * ranges(np.zeros_like(counts), counts)
    windows = Pieces(
        genome.codes, genome.starts[owners] + offsets, np.minimum(genome.lengths[owners] - offsets, 2 * REACH)
    )
    classes, words = classes_of(windows), _PRIOR_WORDS * _nominal_frequencies()
    for number in np.unique(classes).tolist():
        of_class = windows.take(classes == number)
        words[number] += count_words(of_class.codes, of_class.starts, of_class.ends, _WORD, True)[0]
    return Background.from_frequencies(words + words[:, reverse_words(_WORD)])


def _nominal_frequencies() -> Floats:
    """Return the frequency of each word in each class, if bases were independent but for CpG."""
    bases = np.arange(4**_WORD)[:, None] >> 2 * np.arange(_WORD)[::-1] & 3
    strong, cpgs = np.isin(bases, (1, 2)).sum(axis=1), ((bases[:, :-1] == 1) & (bases[:, 1:] == 2)).sum(axis=1)
    chances = np.array(
        [gc**strong * (1 - gc) ** (_WORD - strong) * ratio**cpgs for gc in _GC_CONTENTS for ratio in _CPG_RATIOS]
    )
    frequencies: Floats = chances / chances.sum(axis=1, keepdims=True)
    return frequencies
