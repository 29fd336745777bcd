"""The removal of duplicates, so that each sequence of a set counts once."""

import numpy as np

from motifstat.messages import log, quantity
from motifstat.model.alphabet import UNKNOWN
from motifstat.model.arrays import Flags, Integers
from motifstat.model.sequences import Pieces

_COMPLEMENTS = bytes.maketrans(bytes([0, 1, 2, 3]), bytes([3, 2, 1, 0]))
_FEWEST_BASES = 20  # Sequences with fewer known bases can be equal by chance.


def sequence_keys(pieces: Pieces, both_strands: bool) -> Integers:
    """Return a hash of each sequence, or 0 for a short one.

    With `both_strands`, a sequence and its reverse complement have the same hash.
    """

    def key(start: int, end: int) -> int:
        bases = pieces.codes[start:end].tobytes()
        if len(bases) - bases.count(UNKNOWN) < _FEWEST_BASES:
            return 0
        return hash(min(bases, bases[::-1].translate(_COMPLEMENTS)) if both_strands else bases)

    return np.fromiter(map(key, pieces.starts.tolist(), pieces.ends.tolist()), np.int64, len(pieces))


def are_first(keys: Integers) -> Flags:
    """Tell which sequences do not equal an earlier one."""
    is_first: Flags = keys == 0
    is_first[np.unique(keys, return_index=True)[1]] = True
    return is_first


def report_duplicates(count: int) -> None:
    if count:
        log.info(f"{quantity(count, 'duplicate sequence')} left out: each counts once")


class Duplicates:
    """A filter that drops duplicates from sequences that come in batches."""

    def __init__(self, both_strands: bool) -> None:
        self._both_strands, self._seen = both_strands, set[int]()
        self.dropped = 0

    def new_among(self, pieces: Pieces) -> Integers:
        """Return the numbers of the pieces that have not been seen before, and remember them."""
        keys = sequence_keys(pieces, self._both_strands)
        kept = np.flatnonzero(are_first(keys) & np.array([key not in self._seen for key in keys.tolist()], bool))
        self._seen.update(keys[keys != 0].tolist())
        self.dropped += len(pieces) - len(kept)
        return kept
