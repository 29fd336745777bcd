"""Finds the motifs of a library that are most like some queries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motifstat.engine.matrices.similarity import Alignment, Profiles, align, profile
from motifstat.model.arrays import Floats
from motifstat.workers import Workers


class Match(NamedTuple):
    query: int
    motif: int
    alignment: Alignment


def best_matches(
    queries: Sequence[Floats], library: Sequence[Floats] | None, most: int, both_strands: bool, workers: Workers
) -> list[Match]:
    """Return each query's best matches in turn, in the library or else among the other queries.

    Motifs are given as their frequencies.
    """
    asked = list(map(profile, queries))
    known = asked if library is None else list(map(profile, library))
    chosen = np.zeros((len(asked), min(most, len(known) - (library is None))), np.int64)
    for numbers, similarities in Profiles(known, both_strands).similarities(asked, workers):
        if library is None:
            similarities[np.arange(len(numbers)), numbers] = -np.inf
        for number, matches in zip(numbers, similarities) if chosen.size else ():
            contenders = np.flatnonzero(matches >= np.partition(matches, -chosen.shape[1])[-chosen.shape[1]])
            chosen[number] = contenders[np.argsort(-matches[contenders], kind="stable")[: chosen.shape[1]]]
    return [
        Match(query, motif, align(asked[query], known[motif], both_strands))
        for query, matches in enumerate(chosen.tolist())
        for motif in matches
    ]
