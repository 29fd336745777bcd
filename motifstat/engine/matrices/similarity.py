"""How alike two motifs are. docs/methods.md, "Similarity", gives the definition and the reasons."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from motifstat.messages import report_progress
from motifstat.model.arrays import Floats, Integers, bounds_of, ranges
from motifstat.workers import Workers

NEAR_COPY = 0.8  # motifs that are this alike count as one signal
# Profiles are whole multiples of this. Their products then sum exactly, so no result depends on the order of a sum.
_GRAIN = 2.0**-25
_QUERIES_AT_ONCE, _MOTIFS_AT_ONCE = 64, 64  # the sums for more would leave the cache


class Alignment(NamedTuple):
    similarity: float
    offset: int  # of the match's first column from the query's, once the match is on the query's strand
    is_reverse: bool
    overlap: int


def profile(frequencies: Floats) -> Floats:
    """Return the square roots of each column's frequencies minus their mean, scaled so that the whole has length 1."""
    roots = np.sqrt(frequencies)
    centred = roots - roots.mean(axis=1, keepdims=True)
    scaled: Floats = np.rint(centred / max(float(np.sqrt((centred**2).sum())), 1e-9) / _GRAIN) * _GRAIN
    return scaled


def align(query: Floats, match: Floats, both_strands: bool = True) -> Alignment:
    """Align two profiles. Ties go to the forward strand, and then to the lowest offset."""
    strands = (match, match[::-1, ::-1])[: 1 + both_strands]
    sums = np.array([np.correlate(query.ravel(), side.ravel(), "full")[3::4] for side in strands])
    is_reverse, place = divmod(int(sums.argmax()), sums.shape[1])
    offset = place - len(match) + 1
    overlap = min(len(query), offset + len(match)) - max(offset, 0)
    return Alignment(min(float(sums.max()), 1.0), offset, bool(is_reverse), overlap)


class Profiles:
    """The profiles of a library, for comparing many queries with them all."""

    def __init__(self, profiles: Sequence[Floats], both_strands: bool = True) -> None:
        self._columns, self._widths = np.concatenate(profiles), np.array([len(each) for each in profiles])
        self._both_strands = both_strands

    def similarities(self, queries: Sequence[Floats], workers: Workers) -> Iterator[tuple[Integers, Floats]]:
        """Yield the numbers of a few queries at a time, and their similarity to each motif of the library."""
        widths = np.array([len(query) for query in queries])
        for width in np.unique(widths).tolist():
            of_width, stretches = np.flatnonzero(widths == width), self._stretches(width)
            parts = np.array_split(of_width, -(-len(of_width) // _QUERIES_AT_ONCE))
            blocks = (np.array([queries[number] for number in some]) for some in parts)
            yield from zip(parts, workers.map(partial(self._best_sums, *stretches), blocks))
            report_progress("Motifs", float((widths <= width).mean()))

    def similarities_to(self, query: Floats) -> Floats:
        found: Floats = self._best_sums(*self._stretches(len(query)), query[None])[0]
        return found

    def _best_sums(self, stretches: Floats, bounds: Integers, queries: Floats) -> Floats:
        strands = np.array([queries, queries[:, ::-1, ::-1]][: 1 + self._both_strands]).reshape(-1, stretches.shape[1])
        best = np.empty((len(strands), len(self._widths)))
        for first in range(0, len(self._widths), _MOTIFS_AT_ONCE):
            edges = bounds[first : first + _MOTIFS_AT_ONCE + 1]
            sums = strands @ np.ascontiguousarray(stretches[edges[0] : edges[-1]]).T
            best[:, first : first + _MOTIFS_AT_ONCE] = np.maximum.reduceat(sums, edges[:-1] - edges[0], axis=1)
        similarities: Floats = np.minimum(best.reshape(-1, len(queries), len(self._widths)).max(axis=0), 1)
        return similarities

    def _stretches(self, width: int) -> tuple[Floats, Integers]:
        """Return every stretch of `width` columns that touches a motif, and the bounds of each motif's stretches."""
        bounds = bounds_of(self._widths + width - 1)
        padded = np.zeros((bounds[-1] + width - 1, 4))
        padded[ranges(bounds[:-1] + width - 1, self._widths)] = self._columns
        return sliding_window_view(padded.reshape(-1), 4 * width)[::4], bounds
