"""Counts and finds the words that are free of unknown bases."""

import numpy as np

from motifstat._kernels.bases import known_runs
from motifstat.model.arrays import Codes, Integers, bounds_of


class KnownRuns:
    """The runs of known bases in some codes. A word of a given width is numbered by its rank among all such words."""

    def __init__(self, codes: Codes) -> None:
        # An empty run at the start gives every place a run at or before it.
        self._starts, self._ends = np.vstack([[0, 0], known_runs(codes)]).T

    def words_before(self, places: Integers, width: int) -> Integers:
        """Count the words that start before each of these places."""
        words, runs = self._words(width), np.searchsorted(self._starts, np.maximum(places, 0), side="right") - 1
        before: Integers = bounds_of(words)[runs] + np.clip(places - self._starts[runs], 0, words[runs])
        return before

    def starts_of(self, numbers: Integers, width: int) -> Integers:
        """Return where the words with these numbers start."""
        firsts = bounds_of(self._words(width))[:-1]
        runs = np.searchsorted(firsts, numbers, side="right") - 1
        starts: Integers = self._starts[runs] + numbers - firsts[runs]
        return starts

    def _words(self, width: int) -> Integers:
        words: Integers = np.maximum(self._ends - self._starts - width + 1, 0)
        return words
