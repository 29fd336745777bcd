"""Finds every position whose summed deficit is within a PWM's slack, for many PWMs in one pass.

The PWMs are the rows of `deficits` cut by `bounds`. A hit is one number, which sorts by start and then
by PWM: start << 44 | PWM << 24 | deficit.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memchr, memcpy, memset

from .common cimport Buffer, allow_interrupt, copy_out, count_bits, prefetch, random_fraction, reserve

import numpy as np

cdef extern from "filter.h":
    enum: FILTER_LIMIT
    enum: PORTABLE_SHUFFLES
    ctypedef struct ColumnPair:
        uint8_t deficit[16]
        int32_t offset
    int filter_positions(int, const uint8_t *, int, const ColumnPair *, int, int32_t *) noexcept nogil

cdef enum:
    SEED = 10
    WORDS = 1 << 2 * SEED
    TILE = 8192  # bases searched by every PWM while they are in the first cache
    MARGIN = 2048  # past the widest motif and the filter's stride
    STRIDE = 256  # how far the filter may read past its last start
    BLOCK = 32  # seed look-ups in flight; more gain nothing
    COPIED = 8  # seeds of a word that are copied at once; few words have more
    FLANKS = 3  # pairs of columns beside a seed that every candidate is checked on

SEED_WIDTH = SEED
MOST_STARTS = 1 << 20
PORTABLE_FILTER_IS_VECTOR = bool(PORTABLE_SHUFFLES)

ctypedef struct Matrix:
    int32_t first, width, slack, seed_start

# A seed is one number, so that more of the table stays in the cache: its deficit, and below that its PWM.
ctypedef uint32_t Seed

ctypedef struct Flanks:
    int32_t slack
    int16_t width, seed_start, is_whole  # `is_whole` is set if seed and flanks give the exact deficit
    int16_t offsets[FLANKS]  # from the seed's start
    uint16_t deficits[FLANKS][16]  # capped
    uint8_t padding[16]

ctypedef struct Hits:
    Buffer keys, candidates, places
    Py_ssize_t count

# Unknown bases are searched as noise and rejected later: a constant base would flood the filter.
cdef uint8_t[TILE + MARGIN] NOISE
cdef uint64_t noise_state = 0
for place in range(TILE + MARGIN):
    NOISE[place] = <uint8_t>(4 * random_fraction(&noise_state))


cdef class Searcher:
    """Searches for many PWMs through a table of seeds, or through the vector filter.

    `seed_starts` gives the first column of each PWM's seed. One with more than `most_seeds` words takes the filter.
    """

    cdef const int32_t[:, ::1] deficits
    cdef int32_t[:, ::1] matrix_store
    cdef int64_t[::1] pair_bounds
    cdef uint8_t[::1] pair_store
    cdef uint32_t[::1] seed_bounds
    cdef Seed[::1] seed_store
    cdef uint8_t[::1] flank_store
    cdef Flanks *flanks
    cdef int32_t[::1] filtered
    cdef Matrix *matrices
    cdef ColumnPair *pairs
    cdef Seed *seeds
    cdef int backend, widest, matrix_bits, fullest  # `fullest` is the most seeds of any one word

    def __init__(self, deficits, bounds, slacks, seed_starts, int most_seeds, int backend):
        cdef Py_ssize_t count = len(slacks)
        widths = np.diff(bounds)
        self.deficits, self.backend, self.widest = deficits, backend, widths.max()
        self.matrix_store = np.column_stack([bounds[:count], widths, slacks, seed_starts]).astype(np.int32)
        self.matrices = <Matrix *>&self.matrix_store[0, 0]
        seeded = self.build_seeds(most_seeds) if most_seeds else np.zeros(count, bool)
        self.filtered = np.flatnonzero(~seeded).astype(np.int32)
        self.build_filter()

    cdef build_seeds(self, int most):
        """Build the table of seeds, and tell which PWMs are in it. One pass counts words, and another files them."""
        cdef Py_ssize_t matrix, i, size, count = self.matrix_store.shape[0]
        cdef int32_t[:, :, ::1] words = np.empty((2, 4 * most + 4, 2), np.int32)
        bounds, seeded = np.zeros(WORDS + 1, np.uint32), np.zeros(count, bool)
        self.seed_bounds, self.matrix_bits = bounds, int(count).bit_length()
        for matrix in range(count):
            size = self.list_words(&self.matrices[matrix], words, most)
            seeded[matrix] = size > 0
            for i in range(size):
                self.seed_bounds[words[0, i, 0]] += 1
        if not seeded.any():
            return seeded
        self.fullest = bounds.max()
        np.cumsum(bounds, out=bounds)
        self.seed_store = np.zeros(bounds[WORDS] + COPIED, np.uint32)
        self.seeds = &self.seed_store[0]
        self.flank_store = np.zeros((count + 1) * sizeof(Flanks), np.uint8)
        self.flanks = <Flanks *>(&self.flank_store[64] - <size_t>&self.flank_store[0] % 64)
        for matrix in np.flatnonzero(seeded):
            for i in range(self.list_words(&self.matrices[matrix], words, most)):
                self.seed_bounds[words[0, i, 0]] -= 1
                self.seeds[self.seed_bounds[words[0, i, 0]]] = <Seed>words[0, i, 1] << self.matrix_bits | matrix
            self.choose_flanks(&self.matrices[matrix], &self.flanks[matrix])
        return seeded

    cdef choose_flanks(self, const Matrix *matrix, Flanks *flanks):
        """Choose the most selective pairs of columns outside the seed."""
        cdef const int32_t *rows = &self.deficits[matrix.first, 0]
        cdef int start, end, column, pair, bases, deficit
        cdef int64_t weight
        pairs = []
        for start, end in (0, matrix.seed_start), (matrix.seed_start + SEED, matrix.width):
            for column in range(start, end, 2):
                weight = 0
                for bases in range(4 * column, 4 * min(column + 2, end)):
                    weight += rows[bases]
                pairs += [(-weight, column, end)] if weight else []
        flanks.slack, flanks.width, flanks.seed_start = matrix.slack, matrix.width, matrix.seed_start
        # A deficit that overflows its seed or flank comes out too small, which loses no hit but must be verified.
        flanks.is_whole = len(pairs) <= FLANKS and matrix.slack < min(0xFFFF, 1LL << (32 - self.matrix_bits))
        for pair, (_, column, end) in enumerate(sorted(pairs)[:FLANKS]):
            flanks.offsets[pair] = column - matrix.seed_start
            for bases in range(16):
                deficit = rows[4 * column + (bases >> 2)]
                deficit += rows[4 * column + 4 + (bases & 3)] if column + 1 < end else 0
                flanks.deficits[pair][bases] = min(deficit, 0xFFFF)

    cdef Py_ssize_t list_words(self, const Matrix *matrix, int32_t[:, :, ::1] words, int most) noexcept:
        """Put a seed's words and their deficits in the first of two lists, and return how many, or 0 past `most`."""
        cdef Py_ssize_t depth, column, i, base, size = 1, longer
        cdef const int32_t *old
        cdef int32_t *new
        cdef int32_t deficit
        words[SEED & 1, 0, :] = 0
        for depth in range(SEED):
            old, new = &words[(SEED - depth) & 1, 0, 0], &words[(SEED - depth - 1) & 1, 0, 0]
            column, longer = matrix.seed_start + depth, 0
            for base in range(4):
                deficit = self.deficits[matrix.first + column, base] if column < matrix.width else 0
                for i in range(size):
                    new[2 * longer], new[2 * longer + 1] = old[2 * i] << 2 | base, old[2 * i + 1] + deficit
                    longer += old[2 * i + 1] + deficit <= matrix.slack
            size = longer
            if size > most:
                return 0
        return size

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

    def search(self, const uint8_t[::1] sequence, int starts):
        """Return the hits that start in the first `starts` (at most MOST_STARTS) bases, unsorted."""
        cdef Hits hits = Hits(Buffer(NULL, 0), Buffer(NULL, 0), Buffer(NULL, 0), 0)
        cdef uint8_t[TILE + MARGIN] bases
        cdef uint8_t[MARGIN + TILE + 2 * MARGIN] pair_store  # the flanks of a seed may lie outside its tile
        cdef uint8_t *pairs = pair_store + MARGIN
        cdef int32_t[TILE + STRIDE] passed
        cdef const uint8_t *codes = &sequence[0]
        cdef Py_ssize_t size = sequence.shape[0], tile = 0, i, j, real, padded, length, count
        cdef int64_t work = 0
        memset(pair_store, 0, sizeof(pair_store))
        try:
            with nogil:
                while tile < starts:
                    length = min(TILE, size - tile, starts - tile)
                    padded = length + self.widest + STRIDE + SEED
                    real = min(padded, size - tile)
                    for i in range(real):
                        bases[i] = codes[tile + i] if codes[tile + i] < 4 else NOISE[i]
                    for i in range(real, padded):
                        bases[i] = 0
                    for i in range(padded - 1):
                        pairs[i] = 4 * bases[i] + bases[i + 1]
                    for i in range(self.filtered.shape[0]):
                        count = filter_positions(self.backend, pairs, length, self.pairs + self.pair_bounds[i],
                                               self.pair_bounds[i + 1] - self.pair_bounds[i], passed)
                        for j in range(count):
                            if passed[j] < length:
                                self.verify(codes, size, tile + passed[j], self.filtered[i], &hits)
                    if self.seeds:
                        self.search_seeds(codes, size, tile, bases, pairs, length, &hits)
                    allow_interrupt(&work, length * (1 + self.matrix_store.shape[0] // 16))
                    tile += TILE
            return copy_out(&hits.keys, np.empty(hits.count, np.uint64))
        finally:
            free(hits.keys.data)
            free(hits.candidates.data)
            free(hits.places.data)

    cdef int search_seeds(self, const uint8_t *codes, Py_ssize_t size, Py_ssize_t tile, const uint8_t *bases,
                          const uint8_t *pairs, Py_ssize_t length, Hits *hits) except -1 nogil:
        """Record the seeded PWMs' hits in a tile. No branch depends on a candidate, since none can be foreseen."""
        cdef uint16_t[TILE + MARGIN] known  # bases from each on
        cdef uint32_t[TILE + MARGIN] words
        cdef Seed *candidates = <Seed *>reserve(&hits.candidates, 4 * (BLOCK * self.fullest + COPIED))
        cdef int32_t *places = <int32_t *>reserve(&hits.places, 4 * (BLOCK * self.fullest + COPIED))
        cdef const Flanks *flanks
        cdef uint64_t *keys = NULL
        cdef uint64_t *unverified
        cdef uint64_t key
        cdef uint32_t word = 0, mask = (1u << self.matrix_bits) - 1
        cdef Py_ssize_t block = 0, end = length + self.widest, i, count, start, first = hits.count, found, pending = 0
        cdef int deficit, pair, run = 0, bits = self.matrix_bits
        cdef bint passes
        for i in range(end - 1, -1, -1):
            known[i] = run = run + 1 if tile + i < size and codes[tile + i] < 4 else 0
        for i in range(SEED - 1):
            word = word << 2 | bases[i]
        for i in range(end + 3 * BLOCK):
            word = word << 2 | bases[i + SEED - 1]
            words[i] = word & (WORDS - 1)
        # Most candidates fail on their flanks, so everything else waits for those that pass.
        found = first
        while block < end:
            count = self.list_candidates(words + block, block, candidates, places)
            keys = <uint64_t *>reserve(&hits.keys, 8 * (found + count + 1))
            for i in range(count):
                flanks, deficit = &self.flanks[candidates[i] & mask], candidates[i] >> bits
                for pair in range(FLANKS):
                    deficit += flanks.deficits[pair][pairs[places[i] + flanks.offsets[pair]]]
                keys[found] = <uint64_t>places[i] << 44 | <uint64_t>(candidates[i] & mask) << 24 | deficit
                found += deficit <= flanks.slack
            block += BLOCK
        unverified, count = <uint64_t *>reserve(&hits.candidates, 8 * (found - first + 1)), first
        for i in range(first, found):
            flanks = &self.flanks[keys[i] >> 24 & 0xFFFFF]
            start = <Py_ssize_t>(keys[i] >> 44) - flanks.seed_start
            passes = <size_t>start < <size_t>length
            passes &= known[start & -<Py_ssize_t>passes] >= flanks.width
            key = keys[i] + (<uint64_t>(tile - flanks.seed_start) << 44)  # a negative step wraps round, as it should
            keys[count] = unverified[pending] = key
            count += passes & flanks.is_whole
            pending += passes & ~flanks.is_whole
        hits.count = count
        for i in range(pending):
            self.verify(codes, size, unverified[i] >> 44, unverified[i] >> 24 & 0xFFFFF, hits)
        return 0

    cdef inline Py_ssize_t list_candidates(self, const uint32_t *words, int first, Seed *candidates,
                                           int32_t *places) noexcept nogil:
        """List the seeds of a block of words, each with its word's place, and return how many.

        Those of the next blocks are prefetched, and arrive while these are checked.
        """
        cdef const uint32_t *bounds = &self.seed_bounds[0]
        cdef const Seed *seeds = self.seeds
        cdef Py_ssize_t i, at, done, own, size, count = 0
        for i in range(BLOCK):
            prefetch(bounds + words[i + 2 * BLOCK])
            prefetch(seeds + bounds[words[i + BLOCK]])
            prefetch(seeds + bounds[words[i + BLOCK]] + COPIED - 1)
            own, done = bounds[words[i]], 0
            size = bounds[words[i] + 1] - own
            while not done or done < size:
                memcpy(candidates + count + done, seeds + own + done, COPIED * sizeof(Seed))
                for at in range(COPIED):
                    places[count + done + at] = first + i
                done += COPIED
            count += size
        return count

    cdef inline int verify(self, const uint8_t *codes, Py_ssize_t size, Py_ssize_t start, int index,
                           Hits *hits) except -1 nogil:
        """Record the position if it is a hit."""
        cdef Matrix matrix = self.matrices[index]
        cdef const int32_t *row = &self.deficits[matrix.first, 0]
        cdef const uint8_t *word = codes + start
        cdef int column, deficit = 0
        if start + matrix.width > size:
            return 0
        for column in range(matrix.width):
            deficit += row[4 * column + (word[column] & 3)]
        if deficit <= matrix.slack and not memchr(word, 4, matrix.width):
            (<uint64_t *>reserve(&hits.keys, 8 * hits.count + 8))[hits.count] = (
                <uint64_t>start << 44 | <uint64_t>index << 24 | deficit
            )
            hits.count += 1
        return 0


def index_entries(const int64_t[::1] bounds, const int32_t[::1] entries):
    """Index sorted tables for `look_up`, in blocks of 64 values.

    Returns where each table's blocks begin; and for each block, a bit for each value that is an entry, and the place of
    the last entry before it.
    """
    lasts = np.asarray(entries)[np.asarray(bounds)[1:] - 1]
    starts = np.concatenate([[0], np.cumsum(lasts // 64 + 1)]).astype(np.int64)
    index = np.zeros((starts[len(lasts)], 2), np.uint64)
    cdef uint64_t[:, ::1] blocks = index
    cdef const int64_t[::1] firsts = starts
    cdef Py_ssize_t table, i, count = -1
    with nogil:
        for table in range(bounds.shape[0] - 1):
            for i in range(bounds[table], bounds[table + 1]):
                blocks[firsts[table] + (entries[i] >> 6), 0] |= 1ULL << (entries[i] & 63)
        for i in range(blocks.shape[0]):
            blocks[i, 1] = count
            count += count_bits(blocks[i, 0])
    return starts, index


def look_up(const int64_t[::1] tables, const int64_t[::1] keys, const int64_t[::1] starts,
            const uint64_t[:, ::1] blocks):
    """Return, for each key, the place of the last entry at or below it in its own table."""
    places = np.empty(keys.shape[0], np.int64)
    cdef int64_t[::1] out = places
    cdef Py_ssize_t i, block, key
    with nogil:
        for i in range(keys.shape[0]):
            block = min(i + 16, keys.shape[0] - 1)
            prefetch(&blocks[min(starts[tables[block]] + (keys[block] >> 6), blocks.shape[0] - 1), 0])
            key = min(keys[i], 64 * (starts[tables[i] + 1] - starts[tables[i]]) - 1)
            block = starts[tables[i]] + (key >> 6)
            out[i] = blocks[block, 1] + count_bits(blocks[block, 0] << (63 - (key & 63)))
    return places
