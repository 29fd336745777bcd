"""Cuts sequences to like lengths, about their centres. See docs/methods.md, "Lengths".

A regression cannot allow for a difference in length that tells inputs from controls: it would remove every signal too.
"""

import numpy as np

from motifstat.engine.sets.adjustment import squared_correlation
from motifstat.engine.sets.runs import KnownRuns
from motifstat.model.arrays import Floats, Integers, midranks
from motifstat.model.sequences import Pieces, SequenceSet

_MOTIF_WIDTH = 8  # a typical width; an unknown base inside a sequence spoils this many positions
TELLING_LENGTH = 0.05  # if length explains this much of what is tested, adjusting for it may cost too much
_SHORTEST_KEPT = 0.05  # the quantile of the lengths to which sequences with numbers are cut
_LIKE_QUARTILES = 1.02  # the ratio up to which two sets' lengths count as alike


def usable_lengths(pieces: Pieces) -> Integers:
    """Return, for each piece, the length of an unbroken sequence with as many positions for a motif."""
    runs = KnownRuns(pieces.codes)
    first, last = (runs.words_before(each, _MOTIF_WIDTH) for each in (pieces.starts, pieces.ends - _MOTIF_WIDTH + 1))
    lengths: Integers = np.maximum(last - first, 0) + _MOTIF_WIDTH - 1
    return lengths


def cut_to(sequences: SequenceSet, lengths: Integers) -> SequenceSet:
    """Cut the sequences down to these usable lengths, keeping what lies nearest their centres."""
    runs, words = KnownRuns(sequences.codes), np.maximum(lengths - _MOTIF_WIDTH + 1, 1)
    centres = np.where(np.isnan(sequences.centres), sequences.lengths / 2, sequences.centres)
    middles = sequences.starts + np.floor(centres).astype(np.int64) - _MOTIF_WIDTH // 2
    first, middle, last = (
        runs.words_before(each, _MOTIF_WIDTH) for each in (sequences.starts, middles, sequences.ends - _MOTIF_WIDTH + 1)
    )
    kept, is_longer = np.clip(middle - words // 2, first, last - words), last - first > words
    starts = np.where(is_longer, runs.starts_of(kept, _MOTIF_WIDTH), sequences.starts)
    ends = np.where(is_longer, runs.starts_of(kept + words - 1, _MOTIF_WIDTH) + _MOTIF_WIDTH, sequences.ends)
    return sequences.cut(starts - sequences.starts, ends - starts)


def cut_alike(sets: list[SequenceSet]) -> list[SequenceSet] | None:
    """Give the sets one distribution of lengths, or return None if they have one already.

    Each sequence is cut to the least length that any set has at its own rank.
    """
    lengths = [usable_lengths(each) for each in sets]
    ordered = [np.sort(set_lengths[set_lengths >= _MOTIF_WIDTH]) for set_lengths in lengths]
    if not all(map(len, ordered)):
        return None
    quartiles = np.array([np.quantile(set_lengths, [0.25, 0.5, 0.75]) for set_lengths in ordered])
    if (quartiles.max(axis=0) <= _LIKE_QUARTILES * quartiles.min(axis=0)).all():
        return None
    cut = []
    for sequences, set_lengths, usable in zip(sets, lengths, ordered):
        ranks = np.argsort(np.argsort(set_lengths, kind="stable")) - (len(set_lengths) - len(usable))
        fractions = (np.maximum(ranks, 0) + 0.5) / len(usable)
        cut.append(cut_to(sequences, np.min([each[(fractions * len(each)).astype(int)] for each in ordered], axis=0)))
    return cut


def cut_if_length_follows(sequences: SequenceSet, values: Floats) -> SequenceSet:
    """Cut the sequences to one length, if that loses less of a trend along the values than adjusting for length."""
    lengths = usable_lengths(sequences)
    explained = squared_correlation(midranks(values), np.log(lengths), np.array([0, len(values)]))
    shorter = np.minimum(lengths, np.quantile(lengths, _SHORTEST_KEPT, method="lower"))
    is_better = explained > max(1 - shorter.sum() / lengths.sum(), TELLING_LENGTH)
    return cut_to(sequences, shorter).packed() if is_better else sequences
