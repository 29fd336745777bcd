"""Finds every window whose summed deficit is within a matrix's slack, for many matrices in one pass.

Matrices are the rows of `deficits` cut by `bounds`. A hit is one number, which sorts by start and then
matrix: start << 44 | matrix << 24 | deficit.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memchr

from .common cimport Buffer, allow_interrupt, copy_out, prefetch, random_fraction, reserve

import numpy as np

cdef extern from "filter.h":
    enum: FILTER_LIMIT
    enum: PORTABLE_SHUFFLES
    ctypedef struct ColumnPair:
        uint8_t deficit[16]
        int32_t offset
    int filter_windows(int, const uint8_t *, int, const ColumnPair *, int, int32_t *) noexcept nogil

cdef enum:
    SEED = 10
    WORDS = 1 << 2 * SEED
    TILE = 8192  # letters searched by every matrix while they are in the first cache
    MARGIN = 2048  # past the widest motif and the filter's stride
    BLOCK = 256  # seed look-ups in flight

SEED_WIDTH = SEED
MOST_STARTS = 1 << 20
PORTABLE_FILTER_IS_VECTOR = bool(PORTABLE_SHUFFLES)

ctypedef struct Matrix:
    int32_t first, width, slack, seed_start

ctypedef struct Seed:
    int32_t matrix, deficit

ctypedef struct Hits:
    Buffer keys
    Py_ssize_t count

# Unknown letters are searched as noise and rejected later: a constant letter would flood the filter.
cdef uint8_t[TILE + MARGIN] NOISE
cdef uint64_t noise_state = 0
for place in range(TILE + MARGIN):
    NOISE[place] = <uint8_t>(4 * random_fraction(&noise_state))


cdef class Searcher:
    """`seed_starts` gives the first column of each matrix's seed. One whose seed has more than `most_seeds`
    words goes through the vector filter instead."""

    cdef const int32_t[:, ::1] deficits
    cdef int32_t[:, ::1] matrix_store
    cdef int64_t[::1] pair_bounds
    cdef uint8_t[::1] pair_store
    cdef uint32_t[::1] seed_bounds
    cdef int32_t[:, ::1] seed_store
    cdef int32_t[::1] filtered
    cdef Matrix *matrices
    cdef ColumnPair *pairs
    cdef Seed *seeds
    cdef int backend, widest

    def __init__(self, deficits, bounds, slacks, seed_starts, int most_seeds, int backend):
        cdef Py_ssize_t matrix, count = len(slacks)
        widths = np.diff(bounds)
        self.deficits, self.backend, self.widest = deficits, backend, widths.max()
        self.matrix_store = np.column_stack([bounds[:count], widths, slacks, seed_starts]).astype(np.int32)
        self.matrices = <Matrix *>&self.matrix_store[0, 0]
        seeded = np.array([most_seeds and self.list_seeds(matrix, 0, 0, 0, most_seeds, False) <= most_seeds
                           for matrix in range(count)], bool)
        self.filtered = np.flatnonzero(~seeded).astype(np.int32)
        self.build_filter()
        if seeded.any():
            self.build_seeds(np.flatnonzero(seeded))

    cdef build_seeds(self, matrices):
        bounds = np.zeros(WORDS + 1, np.uint32)
        self.seed_bounds = bounds
        for matrix in matrices:
            self.list_seeds(matrix, 0, 0, 0, WORDS, True)
        np.cumsum(bounds, out=bounds)
        self.seed_store = np.empty((bounds[WORDS] + 1, 2), np.int32)
        self.seeds = <Seed *>&self.seed_store[0, 0]
        for matrix in matrices:
            self.list_seeds(matrix, 0, 0, 0, WORDS, True)

    cdef int list_seeds(self, int index, int depth, uint32_t word, int deficit, int most, bint enter) noexcept:
        """Counts a seed's words until past `most`. With `enter`, tallies them or, once there is room, files them."""
        cdef Matrix *matrix = &self.matrices[index]
        cdef int letter, more, count = 0, column = matrix.seed_start + depth
        if column >= matrix.width and not enter:
            return 1 << 2 * (SEED - depth)
        if depth == SEED:
            if enter and self.seeds:
                self.seed_bounds[word] -= 1
                self.seeds[self.seed_bounds[word]] = Seed(index, deficit)
            elif enter:
                self.seed_bounds[word] += 1
            return 1
        for letter in range(4):
            more = deficit + (self.deficits[matrix.first + column, letter] if column < matrix.width else 0)
            if more <= matrix.slack and count <= most:
                count += self.list_seeds(index, depth + 1, word << 2 | letter, more, most - count, enter)
        return count

    cdef build_filter(self):
        cdef Py_ssize_t i, count = 0
        cdef int column, pair
        cdef int64_t deficit
        cdef Matrix *matrix
        cdef const int32_t *row
        self.pair_bounds = np.zeros(self.filtered.shape[0] + 1, np.int64)
        self.pair_store = np.empty(self.deficits.shape[0] * sizeof(ColumnPair), np.uint8)
        self.pairs = <ColumnPair *>&self.pair_store[0]
        for i in range(self.filtered.shape[0]):
            matrix = &self.matrices[self.filtered[i]]
            column = 0
            while column < matrix.width:
                row = &self.deficits[matrix.first + column, 0]
                if row[0] | row[1] | row[2] | row[3]:
                    self.pairs[count].offset = column
                    column += 1
                    for pair in range(16):
                        deficit = row[pair >> 2] + (row[4 + (pair & 3)] if column < matrix.width else 0)
                        # Rounding down loses no hit.
                        deficit = 255 if deficit > matrix.slack else deficit * FILTER_LIMIT // max(matrix.slack, 1)
                        self.pairs[count].deficit[pair] = deficit
                    count += 1
                column += 1
            self.pair_bounds[i + 1] = count

    def search(self, const uint8_t[::1] codes, int starts):
        """The hits that start in the first `starts` (at most MOST_STARTS) letters, unsorted."""
        cdef Hits hits = Hits(Buffer(NULL, 0), 0)
        cdef uint8_t[TILE + MARGIN] letters, pairs
        cdef int32_t[TILE + BLOCK] passed
        cdef const uint8_t *text = &codes[0]
        cdef Py_ssize_t size = codes.shape[0], tile = 0, i, j, real, padded, length, count
        cdef int64_t work = 0
        try:
            with nogil:
                while tile < starts:
                    length = min(TILE, size - tile, starts - tile + (self.widest if self.seeds else 0))
                    padded = length + self.widest + BLOCK + SEED
                    real = min(padded, size - tile)
                    for i in range(real):
                        letters[i] = text[tile + i] if text[tile + i] < 4 else NOISE[i]
                    for i in range(real, padded):
                        letters[i] = 0
                    for i in range(padded - 1):
                        pairs[i] = 4 * letters[i] + letters[i + 1]
                    for i in range(self.filtered.shape[0]):
                        count = filter_windows(self.backend, pairs, length, self.pairs + self.pair_bounds[i],
                                               self.pair_bounds[i + 1] - self.pair_bounds[i], passed)
                        for j in range(count):
                            if passed[j] < length and tile + passed[j] < starts:
                                self.verify(text, size, tile + passed[j], self.filtered[i], 0, 0, &hits)
                    if self.seeds:
                        self.search_seeds(text, size, starts, tile, letters, length, &hits)
                    allow_interrupt(&work, length * (1 + self.matrix_store.shape[0] // 16))
                    tile += TILE
                # A seed can lie in the tile after the one where its window starts.
                if self.seeds and tile < min(size, starts + self.widest):
                    length = min(size, starts + self.widest) - tile
                    for i in range(length + SEED + BLOCK):
                        letters[i] = text[tile + i] & 3 if tile + i < size else 0
                    self.search_seeds(text, size, starts, tile, letters, length, &hits)
            return copy_out(&hits.keys, np.empty(hits.count, np.uint64))
        finally:
            free(hits.keys.data)

    cdef int search_seeds(self, const uint8_t *text, Py_ssize_t size, Py_ssize_t starts, Py_ssize_t tile,
                          const uint8_t *letters, Py_ssize_t length, Hits *hits) except -1 nogil:
        cdef uint32_t[BLOCK] words, firsts, lasts
        cdef uint32_t word = 0, entry
        cdef const uint32_t *bounds = &self.seed_bounds[0]
        cdef Py_ssize_t block = 0, i, count, start
        cdef Seed seed
        for i in range(SEED - 1):
            word = word << 2 | letters[i]
        while block < length:
            # Three passes, so that the two table look-ups of a position are fetched well before their use.
            count = min(BLOCK, length - block)
            for i in range(count):
                word = (word << 2 | letters[block + i + SEED - 1]) & (WORDS - 1)
                words[i] = word
                prefetch(bounds + word)
            for i in range(count):
                firsts[i], lasts[i] = bounds[words[i]], bounds[words[i] + 1]
                prefetch(self.seeds + firsts[i])
            for i in range(count):
                for entry in range(firsts[i], lasts[i]):
                    seed = self.seeds[entry]
                    start = tile + block + i - self.matrices[seed.matrix].seed_start
                    if 0 <= start < starts:
                        self.verify(text, size, start, seed.matrix, seed.deficit, SEED, hits)
            block += BLOCK
        return 0

    cdef inline int verify(self, const uint8_t *text, Py_ssize_t size, Py_ssize_t start, int index, int deficit,
                           int seeded, Hits *hits) except -1 nogil:
        """Adds the columns outside the `seeded` ones, and records the window if it is a hit."""
        cdef Matrix matrix = self.matrices[index]
        cdef const int32_t *row = &self.deficits[matrix.first, 0]
        cdef const uint8_t *window = text + start
        cdef int column
        if start + matrix.width > size:
            return 0
        for column in range(matrix.seed_start):
            deficit += row[4 * column + (window[column] & 3)]
        for column in range(matrix.seed_start + seeded, matrix.width):
            deficit += row[4 * column + (window[column] & 3)]
        if deficit <= matrix.slack and not memchr(window, 4, matrix.width):
            (<uint64_t *>reserve(&hits.keys, 8 * hits.count + 8))[hits.count] = (
                <uint64_t>start << 44 | <uint64_t>index << 24 | deficit
            )
            hits.count += 1
        return 0


def look_up(const int64_t[::1] tables, const int64_t[::1] keys, const int64_t[::1] bounds,
            const int32_t[::1] entries):
    """For each key, the place of the last entry at or below it in its own sorted table."""
    places = np.empty(keys.shape[0], np.int64)
    cdef int64_t[::1] out = places
    cdef int64_t[BLOCK] counts
    cdef Py_ssize_t block = 0, size, i, half, longest
    with nogil:
        while block < keys.shape[0]:
            # A block of searches goes in step, so that their cache misses overlap.
            size, longest = min(BLOCK, keys.shape[0] - block), 0
            for i in range(size):
                out[block + i] = bounds[tables[block + i]]
                counts[i] = bounds[tables[block + i] + 1] - out[block + i]
                longest = max(longest, counts[i])
            while longest > 1:
                for i in range(size):
                    half = counts[i] >> 1
                    out[block + i] += half & -<Py_ssize_t>(entries[out[block + i] + half] <= keys[block + i])
                    counts[i] -= half
                longest -= longest >> 1
            block += BLOCK
    return places
