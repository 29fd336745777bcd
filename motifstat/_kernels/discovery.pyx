"""The inner loops of discovery: counting seeds, and the bases of sites."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t

from .common cimport allow_interrupt

import numpy as np

cdef enum:
    PADDING = 128  # unknown bases after the last, so that no word needs a bounds check


@cython.final
cdef class Words:
    """The word of eight bases at each position of some codes, and how many known bases follow from there."""

    cdef uint8_t[::1] known_ahead
    cdef uint16_t[::1] words

    def __init__(self, const uint8_t[::1] codes):
        cdef Py_ssize_t at
        cdef int known = 0, word = 0
        self.known_ahead, self.words = np.zeros(len(codes) + PADDING, np.uint8), np.zeros(len(codes) + PADDING, np.uint16)
        with nogil:
            for at in reversed(range(codes.shape[0])):
                known = min(known + 1, 255) if codes[at] < 4 else 0
                word = word >> 2 | (codes[at] & 3) << 14
                self.known_ahead[at], self.words[at] = known, word

    def holders(self, int left, int spacer, int right, const int32_t[::1] canonical, const int64_t[::1] starts,
                const int64_t[::1] ends, const double[::1] weights):
        """Add up, for each seed of `left` bases, a spacer and `right` bases, the weights of the segments that hold it.

        A seed is counted under its `canonical` number, which may be that of its reverse complement.
        """
        result = np.zeros(canonical.shape[0] + 1)
        cdef double[::1] totals = result
        cdef int32_t[::1] last_holder = np.full(canonical.shape[0] + 1, -1, np.int32)
        cdef const uint16_t *words = &self.words[0]
        cdef const uint8_t *known_ahead = &self.known_ahead[0]
        cdef int segment, seed, span = left + spacer + right, none = canonical.shape[0]
        cdef int64_t at, work = 0
        cdef double[2] gains = [0, 0]
        with nogil:
            for segment in range(starts.shape[0]):
                allow_interrupt(&work, ends[segment] - starts[segment])
                gains[1] = weights[segment]
                for at in range(starts[segment], ends[segment] - span + 1):
                    seed = words[at] >> 16 - 2 * left << 2 * right | words[at + left + spacer] >> 16 - 2 * right
                    seed = canonical[seed] if known_ahead[at] >= span else none
                    totals[seed] += gains[last_holder[seed] != segment]
                    last_holder[seed] = segment
        return result[:none]


def site_counts(const uint8_t[::1] codes, const int64_t[::1] starts, const int64_t[::1] strands,
                const int64_t[:, ::1] limits, int columns):
    """Count the known bases of sites, by column and base. Each counts only within the limits of its own sequence."""
    result = np.zeros((2, columns, 5))
    cdef double[:, :, ::1] counts = result
    cdef int64_t site, at
    with nogil:
        for site in range(starts.shape[0]):
            for at in range(max(starts[site], limits[site, 0]), min(starts[site] + columns, limits[site, 1])):
                counts[strands[site], at - starts[site], codes[at]] += 1
    forward, reverse = result[:, :, :4]
    return forward + reverse[::-1, ::-1]
