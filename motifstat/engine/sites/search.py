"""Finds the hits of many motifs in one pass."""

import threading
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifstat._kernels import search as kernels
from motifstat._kernels.cpu import AVAILABLE, backend
from motifstat.engine.sites.scoring import Scoring
from motifstat.errors import MotifstatError
from motifstat.model import limits
from motifstat.model.arrays import Codes, Flags, Floats, Integers, bounds_of, changes
from motifstat.model.motif import Motif, Shape

# For each back end, two limits: the number of shapes above which a seed table pays, and the number of words in a seed
# above which the vector filter is quicker.
_SEEDING = {
    "avx512": (64, 14_000),
    "avx2": (32, 14_000),
    "portable": (20, 10_000) if kernels.PORTABLE_FILTER_IS_VECTOR else (1, 100_000),
}
_SEEDED_BASES = 200_000  # bases searched before a seed table is built
_SEED_ENTRIES = 30_000_000
_HITS_AT_ONCE = 50_000


class Hits(NamedTuple):
    """Hits in parallel arrays, sorted by start, width, motif and strand."""

    starts: Integers
    widths: Integers
    motifs: Integers
    strands: Integers  # 0 forward, 1 reverse
    deficits: Integers

    @property
    def ends(self) -> Integers:
        return self.starts + self.widths

    def take(self, rows: NDArray[Any] | slice) -> "Hits":
        return Hits(*(column[rows] for column in self))

    @staticmethod
    def join(parts: Sequence["Hits"]) -> "Hits":
        if len(parts) == 1:
            return parts[0]
        return Hits(*(np.concatenate([np.empty(0, np.int64), *(part[field] for part in parts)]) for field in range(5)))


class Scanner:
    """Searches sequences for the hits of some motifs."""

    def __init__(self, motifs: Sequence[Motif], both_strands: bool) -> None:
        self.motifs = motifs
        entries = [
            ((shape.width, number, strand), shape)
            for number, motif in enumerate(motifs)
            for strand, shapes in enumerate(motif.strands(both_strands))
            for shape in shapes
        ]
        if len(entries) > limits.SEARCHED_SHAPES:
            raise MotifstatError(f"more than {limits.SEARCHED_SHAPES:,} words and PWMs to search; use --select")
        entries.sort(key=lambda entry: entry[0])
        self._shapes = [shape for _, shape in entries]
        self._keys = np.array([key for key, _ in entries], np.int64).reshape(-1, 3).T.copy()
        self._budgeted = [number for number, shape in enumerate(self._shapes) if shape.budgets]
        self._has_alternatives = not changes(*self._keys).all()
        self.widest = int(self._keys[0].max(initial=1))
        self._searchers: dict[bool, kernels.Searcher] = {}
        self._searched = 0
        self._lock = threading.Lock()

    def _searcher(self, bases: int) -> kernels.Searcher:
        with self._lock:
            self._searched += bases
            few_shapes, most_seeds = _SEEDING[AVAILABLE[backend()]]
            seeded = self._searched > _SEEDED_BASES and len(self._shapes) > few_shapes
            if seeded not in self._searchers:
                self._searchers[seeded] = kernels.Searcher(
                    np.concatenate([shape.deficits for shape in self._shapes]),
                    bounds_of(self._keys[0]),
                    np.array([shape.slack for shape in self._shapes]),
                    np.array([_seed_start(shape) if seeded else 0 for shape in self._shapes]),
                    min(most_seeds, _SEED_ENTRIES // len(self._shapes)) if seeded else 0,
                    backend(),
                )
            return self._searchers[seeded]

    def search(self, codes: Codes, starts: range) -> Iterator[Hits]:
        """Yield the hits that start in a range of `codes`, in order and in portions of bounded size."""
        if not self._shapes:
            return
        searcher = self._searcher(len(starts))
        at, stride = starts.start, max(_HITS_AT_ONCE * 100 // len(self._shapes), 64)
        while at < starts.stop:
            stride = min(stride, starts.stop - at, kernels.MOST_STARTS)
            keys = searcher.search(codes[at : at + stride + self.widest], stride)
            keys.sort()
            yield self._decode(keys, codes, at)
            at += stride
            stride = min(4 * stride, stride * _HITS_AT_ONCE // (len(keys) + 1)) + 16

    def all_hits(self, codes: Codes, starts: range | None = None) -> Hits:
        return Hits.join(list(self.search(codes, range(len(codes)) if starts is None else starts)))

    def _decode(self, keys: NDArray[np.uint64], codes: Codes, offset: int) -> Hits:
        shapes = (keys >> 24 & 0xFFFFF).view(np.int64)
        widths, motifs, strands = (key.take(shapes) for key in self._keys)
        hits = Hits((keys >> 44).view(np.int64) + offset, widths, motifs, strands, (keys & 0xFFFFFF).view(np.int64))
        if self._budgeted:
            hits = hits.take(self._within_budgets(hits.starts, shapes, codes))
        if self._has_alternatives and len(hits.starts):
            firsts = np.flatnonzero(changes(*hits[:4]))
            hits = hits.take(firsts)._replace(deficits=np.minimum.reduceat(hits.deficits, firsts))
        return hits

    def _within_budgets(self, starts: Integers, shapes: Integers, codes: Codes) -> Flags:
        """Tell which hits keep to each box's own limit on mismatches. The kernel limits only their total."""
        kept = np.ones(len(starts), bool)
        for number in np.intersect1d(shapes, self._budgeted):
            rows, shape = np.flatnonzero(shapes == number), self._shapes[number]
            for start, end, most in shape.budgets:
                columns = np.arange(start, end)
                kept[rows] &= shape.deficits[columns, codes[starts[rows, None] + columns]].sum(axis=1) <= most
        return kept


def _seed_start(shape: Shape) -> int:
    """Return the first of the most selective columns, from which the seed is taken."""
    if shape.width <= kernels.SEED_WIDTH:
        return 0
    return int(np.convolve(shape.deficits.sum(axis=1), np.ones(kernels.SEED_WIDTH, np.int64), "valid").argmax())


class SitePvalues:
    """Every score that a hit can have, numbered, with its site p-value."""

    def __init__(self, motifs: Sequence[Motif], scoring: Scoring) -> None:
        tables = [(number, width) for number, motif in enumerate(motifs) if motif.shapes for width in motif.widths]
        tails = [scoring.tails(motifs[number], width) for number, width in tables]
        self.motifs, self.widths = np.array(tables, np.int64).reshape(-1, 2).T
        self.bounds = bounds_of([len(tail.deficits) for tail in tails])
        self.pvalues: Floats = np.concatenate([np.empty(0), *(tail.pvalues for tail in tails)])
        deficits = np.concatenate([np.empty(0, np.int32), *(tail.deficits for tail in tails)])
        self._index = kernels.index_entries(self.bounds, deficits)
        self._first_tables = np.searchsorted(self.motifs, np.arange(len(motifs)))
        self._has_widths = not changes(self.motifs).all()

    def bases_for(self, hits: int) -> int:
        """Return how many bases of background hold about so many hits."""
        rate = 2 * self.pvalues[self.bounds[1:] - 1].sum()
        return int(max(hits / max(rate, 1e-9), 64))

    def numbers(self, hits: Hits) -> Integers:
        """Return each hit's index in `pvalues`."""
        tables = self._first_tables.take(hits.motifs)
        if self._has_widths:
            stride = limits.PATTERN_WIDTH + 1
            tables = np.searchsorted(self.motifs * stride + self.widths, hits.motifs * stride + hits.widths)
        return kernels.look_up(tables, hits.deficits, *self._index)
