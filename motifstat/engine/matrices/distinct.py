"""Reduces a library to motifs that are unlike each other."""

from collections.abc import Sequence

import numpy as np

from motifstat.engine.matrices.similarity import Profiles
from motifstat.model.arrays import Floats, Integers
from motifstat.workers import Workers


def representatives(
    profiles: Sequence[Floats], both_strands: bool, max_similarity: float, workers: Workers
) -> Integers:
    """Return for each motif the kept one that it is most like. Kept motifs are less than `max_similarity` alike.

    Motifs with many neighbours are kept first, since they represent their family best. Of equal ones, the earlier is.
    """
    count = len(profiles)
    neighbours, degrees = np.zeros((count, -(-count // 8)), np.uint8), np.zeros(count, np.int64)
    for numbers, similarities in Profiles(profiles, both_strands).similarities(profiles, workers):
        is_near = similarities.round(6) >= max_similarity  # as they are printed
        neighbours[numbers], degrees[numbers] = np.packbits(is_near, axis=1), is_near.sum(axis=1)
    is_kept, is_covered = np.zeros((2, count), bool)
    for number in np.argsort(-degrees, kind="stable").tolist():
        if not is_covered[number]:
            is_kept[number] = True
            is_covered |= np.unpackbits(neighbours[number], count=count).view(bool)
    kept, others, found = np.flatnonzero(is_kept), np.flatnonzero(~is_kept), np.arange(count)
    library = Profiles([profiles[number] for number in kept.tolist()], both_strands)
    for numbers, similarities in library.similarities([profiles[number] for number in others.tolist()], workers):
        found[others[numbers]] = kept[similarities.argmax(axis=1)]
    return found
