"""Counts every pair of short boxes at given spacers, without searching for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motifstat.engine.observed import opens_clump
from motifstat.model.alphabet import UNKNOWN, reverse_words, spell
from motifstat.model.arrays import Codes, Integers
from motifstat.model.motif import Motif
from motifstat.model.pattern import Box, Pattern, Spacer

_LETTERS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Dyads:
    """A dyad's number is its spacer's number, then the letters of both boxes in base four."""

    box: int
    spacers: Sequence[int]
    both_strands: bool

    @property
    def words(self) -> int:
        return 1 << 4 * self.box

    @property
    def tests(self) -> int:
        """On both strands a dyad and its reverse complement are one."""
        return len(self.spacers) * ((self.words + 4**self.box) // 2 if self.both_strands else self.words)

    @cached_property
    def _reverse(self) -> Integers:
        return reverse_words(2 * self.box)

    def motif(self, number: int) -> Motif:
        spacer, word = self.spacers[number // self.words], spell(number % self.words, 2 * self.box)
        first, second = word[: self.box], word[self.box :]
        name = f"{first}-N{spacer}-{second}"
        return Motif.of_pattern(Pattern(name, name, ((Box(first), Spacer(spacer, spacer), Box(second)),)))

    def occurrences(self, codes: Codes, unit: str) -> Iterator[tuple[Integers, Integers]]:
        """The start and the dyad of each thing that the unit counts, in portions."""
        for place, spacer in enumerate(self.spacers):
            width = 2 * self.box + spacer
            covered = np.zeros(self.words if unit == "clumps" else 0, np.int64)
            for at in range(0, len(codes) - width + 1, _LETTERS_AT_ONCE):
                part = codes[at : at + _LETTERS_AT_ONCE + width - 1]
                unknown = np.concatenate([[0], np.cumsum(part == UNKNOWN)])
                starts = np.flatnonzero(unknown[width:] == unknown[:-width])
                words = np.zeros(len(starts), np.int64)
                for offset in (*range(self.box), *range(width - self.box, width)):
                    words = words << 2 | part[starts + offset]
                starts += at
                if self.both_strands:
                    reverse = self._reverse[words]
                    copies = 1 + ((words == reverse) & (unit == "hits"))
                    starts, words = np.repeat(starts, copies), np.repeat(np.minimum(words, reverse), copies)
                if unit == "clumps":
                    opens = opens_clump(words, starts, starts + width, covered)
                    starts, words = starts[opens], words[opens]
                yield starts, place * self.words + words
