"""A genome that can be read at any place, in any order."""

import os
import weakref
from collections.abc import Iterable

import numpy as np

from motifstat.errors import MotifstatError
from motifstat.model.alphabet import UNKNOWN
from motifstat.model.arrays import Integers, owners_of, places_within
from motifstat.model.regions import plain_name
from motifstat.model.sequences import Pieces, Records, Stretch

_UNKNOWN = bytes([UNKNOWN])
_SAMPLED_BASES, _STRETCH = 1 << 25, 1 << 14


class Genome:
    """The sequences of one or more files, numbered consecutively across the files."""

    def __init__(self, files: list[Records]) -> None:
        self._files, self._firsts = files, np.cumsum([0, *(len(each.names) for each in files)])
        self.names = [name for each in files for name in each.names]
        self.lengths = np.concatenate([each.lengths for each in files])
        self._exact: dict[bytes, int | None] = {}
        self._plain: dict[bytes, int] = {}
        for number, name in enumerate(self.names):
            self._exact[name] = None if name in self._exact else number
            self._plain.setdefault(plain_name(name), number)

    def number_of(self, name: bytes) -> int:
        """Return the number of a sequence, or -1 if there is none of that name. If chr20 is absent, it finds 20."""
        if name not in self._exact and plain_name(name) not in self._plain:
            return -1
        if (number := self._exact[name if name in self._exact else self.names[self._plain[plain_name(name)]]]) is None:
            raise MotifstatError(
                f"more than one sequence is named {name.decode()}, so its variants could lie on either"
            )
        return number

    def read(self, numbers: Integers, starts: Integers, ends: Integers) -> list[bytes]:
        """Return the codes of some intervals. Bases beyond the ends of a sequence are unknown."""
        firsts, lasts = (np.clip(each, 0, self.lengths[numbers]) for each in (starts, ends))
        # A compressed file is quickest to read in order.
        order, intervals = np.lexsort((starts, numbers)), [b""] * len(numbers)
        files = np.searchsorted(self._firsts, numbers[order], "right") - 1
        for file in np.unique(files).tolist():
            in_file = order[files == file]
            pieces = self._files[file].read(numbers[in_file] - self._firsts[file], firsts[in_file], lasts[in_file])
            codes = pieces.codes.tobytes()
            for row, start, end in zip(in_file.tolist(), pieces.starts.tolist(), pieces.ends.tolist()):
                intervals[row] = codes[start:end]
        for row in np.flatnonzero((firsts != starts) | (lasts != ends)).tolist():
            before = _UNKNOWN * int(min(ends[row], 0) - min(starts[row], 0))
            intervals[row] = (before + intervals[row]).ljust(int(ends[row] - starts[row]), _UNKNOWN)
        return intervals

    def sample(self) -> Pieces:
        """Return stretches that are spread evenly over the genome, or all of a small one."""
        counts = -(-self.lengths // _STRETCH)
        numbers, starts = owners_of(counts), _STRETCH * places_within(counts)
        chosen = slice(None, None, int(self.lengths.sum()) // _SAMPLED_BASES + 1)
        numbers, starts = numbers[chosen], starts[chosen]
        stretches = self.read(numbers, starts, np.minimum(starts + _STRETCH, self.lengths[numbers]))
        return Pieces.of([np.frombuffer(each, np.uint8) for each in stretches])


def spooled(stretches: Iterable[Stretch]) -> Records:
    """Copy sequences without an index to a nameless file in TMPDIR, so that they take no memory."""
    import tempfile

    names, size = [], 0
    starts: list[Integers] = [np.zeros(0, np.int64)]
    file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - lives as long as the records
    for stretch in stretches:
        names += stretch.names
        starts.append(stretch.starts + size)
        size += len(stretch.codes)
        try:
            with open(file.fileno(), "wb", closefd=False) as writer:
                writer.write(stretch.codes.data)
        except OSError as error:
            cause = f"a genome without an index is copied to {tempfile.gettempdir()}, which failed ({error.strerror})"
            raise MotifstatError(f"{cause}; run samtools faidx on it, or set TMPDIR") from None
    offsets = np.concatenate(starts)

    def read(numbers: Integers, starts: Integers, ends: Integers) -> Pieces:
        spans = zip((ends - starts).tolist(), (offsets[numbers] + starts).tolist())
        codes = b"".join(_UNKNOWN + os.pread(file.fileno(), *span) for span in spans)
        return Pieces.end_to_end(np.frombuffer(codes, np.uint8), ends - starts)

    weakref.finalize(read, file.close)
    return Records(names, np.diff(offsets, append=size + 1) - 1, read)
