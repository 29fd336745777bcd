"""Finds near copies: sequences that agree in most bases, once they are lined up on a shared word."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from .common cimport allow_interrupt

import numpy as np

cdef enum:
    MISMATCH = 2  # what a differing base costs, where an equal one scores 1
    GIVE_UP = 12  # a stretch ends where its score has fallen this far below its best
    LEAST_STRETCH = 24  # the score from which a stretch counts; more than a site of a wide motif gives
    LONGEST_UNIT = 6  # of a simple repeat, whose bases score nothing since it arises again and again
    REPEATED = 8  # how many bases must repeat the unit

ctypedef struct Entry:
    uint32_t word
    int32_t owner  # counted from 1, so that 0 marks a free entry
    int64_t place  # of the word's last base in the codes, times two, plus 1 if the word is reverse-complemented

ctypedef struct Words:
    uint64_t forward, reverse
    int known


cdef inline bint is_simple(uint64_t recent) noexcept nogil:
    """Tell whether the last few bases of a word continue a simple repeat, or are all A and T."""
    cdef int unit
    if (recent ^ recent >> 1) & 0x555555 == 0:  # twelve bases whose two bits are equal
        return True
    for unit in range(1, LONGEST_UNIT + 1):
        if (recent ^ recent >> 2 * unit) & ((1 << 2 * REPEATED) - 1) == 0:
            return True
    return False


cdef int extension(const uint8_t *own, const uint8_t *other, int64_t room, int step, int other_step,
                   int64_t *reach) noexcept nogil:
    """Return the best score of comparing up to `room` bases from here on, and set `reach` to how many that takes."""
    cdef int score = 0, best = 0, flip = 3 if step != other_step else 0
    cdef uint64_t recent = 0x9E3779B97F4A7C15ULL  # any start that is no repeat
    cdef int64_t at
    reach[0] = 0
    for at in range(room):
        recent = recent << 2 | own[at * step] & 3
        if own[at * step] > 3 or own[at * step] != other[at * other_step] ^ flip:
            score -= MISMATCH
            if score < best - GIVE_UP:
                break
        elif not is_simple(recent):
            score += 1
            if score > best:
                best, reach[0] = score, at + 1
    return best


@cython.final
cdef class CopyIndex:
    """An index of the words of some pieces: one word in 2^`thinning`, chosen by its bases. A word has one owner."""

    cdef const uint8_t[::1] codes
    cdef const int64_t[::1] starts, lengths
    cdef uint8_t[::1] store
    cdef Entry *entries
    cdef uint64_t last_entry, free_entries
    cdef int word, thinning
    cdef bint both_strands

    def __init__(self, codes, starts, lengths, int word, int thinning, bint both_strands):
        self.codes, self.starts, self.lengths = codes, starts, lengths
        self.word, self.thinning, self.both_strands = word, thinning, both_strands
        self.last_entry = (1 << int(3 * (np.sum(lengths) >> thinning) // 2 + 1024).bit_length()) - 1
        self.free_entries = self.last_entry - self.last_entry // 8
        self.store = np.zeros((self.last_entry + 1) * sizeof(Entry), np.uint8)
        self.entries = <Entry *>&self.store[0]

    cdef inline Entry *entry_after(self, Words *words, uint8_t base) noexcept nogil:
        """Read one more base. Return the entry for the word that ends there, or NULL if it is not one to index."""
        words.forward = (words.forward << 2 | base & 3) & ((1ULL << 2 * self.word) - 1)
        words.reverse = words.reverse >> 2 | <uint64_t>(3 - (base & 3)) << 2 * (self.word - 1)
        words.known = words.known + 1 if base < 4 else 0
        cdef uint64_t word = self.canonical(words), slot = word * 0x9E3779B97F4A7C15ULL >> 24
        if slot & ((1 << self.thinning) - 1) or words.known < self.word:
            return NULL
        slot = slot >> 12 & self.last_entry
        while self.entries[slot].owner and self.entries[slot].word != word:
            slot = (slot + 1) & self.last_entry
        return self.entries + slot

    cdef inline uint64_t canonical(self, const Words *words) noexcept nogil:
        return min(words.forward, words.reverse) if self.both_strands else words.forward

    cdef void add(self, int64_t piece) noexcept nogil:
        cdef Words words = Words(0, 0, 0)
        cdef Entry *entry
        cdef uint64_t recent = 0
        cdef int64_t at
        for at in range(self.starts[piece], self.starts[piece] + self.lengths[piece]):
            entry = self.entry_after(&words, self.codes[at])
            recent = recent << 2 | self.codes[at] & 3
            if entry != NULL and not entry.owner and self.free_entries and not is_simple(recent):
                entry[0] = Entry(self.canonical(&words), piece + 1, 2 * at + (self.canonical(&words) != words.forward))
                self.free_entries -= 1

    cdef int64_t original_of(self, const uint8_t *bases, int64_t length, int64_t least_score) noexcept nogil:
        """Return the indexed piece with the best stretch in common, if all such stretches score enough; else -1."""
        cdef Words words = Words(0, 0, 0)
        cdef Entry *entry
        cdef int64_t at, other, before, after, reach, covered = 0, total = 0, original = -1
        cdef int step, score, best = 0
        for at in range(length):
            entry = self.entry_after(&words, bases[at])
            if entry == NULL or not entry.owner or at < covered:
                continue
            other, step = entry.place >> 1, 1
            if entry.place & 1 != (self.canonical(&words) != words.forward):
                other, step = other - self.word + 1, -1
            before = other - self.starts[entry.owner - 1]
            after = self.lengths[entry.owner - 1] - 1 - before
            if step < 0:
                before, after = after, before
            score = extension(bases + at, &self.codes[other], min(at - covered, before) + 1, -1, -step, &reach)
            score += extension(bases + at + 1, &self.codes[other] + step, min(length - 1 - at, after), 1, step, &reach)
            if score >= LEAST_STRETCH:
                total, covered = total + score, at + 1 + reach
                if score > best:
                    best, original = score, entry.owner - 1
        return original if total >= least_score else -1

    def add_originals(self, const int64_t[::1] least_scores):
        """Index each piece that is no copy of one indexed before it. Return each one's original, or -1."""
        result = np.empty(self.starts.shape[0], np.int64)
        cdef int64_t[::1] originals = result
        cdef int64_t piece, work = 0
        with nogil:
            for piece in range(self.starts.shape[0]):
                originals[piece] = self.original_of(&self.codes[0] + self.starts[piece], self.lengths[piece],
                                                    least_scores[piece])
                if originals[piece] < 0:
                    self.add(piece)
                allow_interrupt(&work, 10 * self.lengths[piece])
        return result

    def originals(self, const uint8_t[::1] codes, const int64_t[::1] starts, const int64_t[::1] lengths,
                  const int64_t[::1] least_scores):
        """Return the indexed piece that each of these other pieces is a copy of, or -1."""
        result = np.empty(starts.shape[0], np.int64)
        cdef int64_t[::1] originals = result
        cdef int64_t piece, work = 0
        with nogil:
            for piece in range(starts.shape[0]):
                originals[piece] = self.original_of(&codes[0] + starts[piece], lengths[piece], least_scores[piece])
                allow_interrupt(&work, 4 * lengths[piece])
        return result
