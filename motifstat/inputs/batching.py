"""The cutting of the joined records into batches, either of even size or of whole records."""

from collections.abc import Iterable, Iterator

import numpy as np

from motifstat.model.arrays import Codes, Integers
from motifstat.model.sequences import Batch, Places, Stretch


class RecordBuffer:
    """A moving view of the stretches read so far. Positions count from the start of the input."""

    def __init__(self, stretches: Iterable[Stretch]) -> None:
        self._stretches = iter(stretches)
        self._codes: Codes = np.empty(0, np.uint8)
        self._offset = 0
        self._names: list[bytes] = []
        self._starts: Integers = np.empty(0, np.int64)
        self._first_record = 0

    @property
    def _end(self) -> int:
        return self._offset + len(self._codes)

    def _read(self, position: int, to_next_record: bool = False) -> None:
        """Read up to a position and, with `to_next_record`, on until a record starts after it."""
        codes, starts, end = [self._codes], [self._starts], self._end
        last_start = int(self._starts[-1]) if len(self._starts) else 0
        while (end < position or (to_next_record and last_start <= position)) and (more := next(self._stretches, None)):
            codes.append(more.codes)
            starts.append(more.starts + end)
            self._names += more.names
            last_start = int(starts[-1][-1]) if more.names else last_start
            end += len(more.codes)
        if len(codes) > 1:
            self._codes, self._starts = np.concatenate(codes), np.concatenate(starts)

    def _forget(self, position: int) -> None:
        """Forget everything before a position, except the name and start of the record that holds it."""
        while self._offset < position:
            self._read(self._offset + 1)
            step = min(position, self._end)
            if step == self._offset:
                return
            done = max(int(np.searchsorted(self._starts, step + 1, side="right")) - 1, 0)
            self._codes, self._offset = self._codes[step - self._offset :], step
            self._starts, self._first_record = self._starts[done:], self._first_record + done
            del self._names[:done]

    def _drop_ended(self) -> None:
        """Forget a record that ended just before the first position kept. Its end shows only once more is read."""
        if len(self._starts) > 1 and self._starts[1] - 1 <= self._offset:
            self._starts, self._first_record = self._starts[1:], self._first_record + 1
            del self._names[0]

    def _batch(self, own: range, stop: int) -> Batch:
        """Return the batch from the first position kept up to `stop`."""
        count = int(np.searchsorted(self._starts, stop, side="right"))
        starts = np.maximum(self._starts[:count], self._offset)
        ends = np.append(self._starts[1:count] - 1, stop)
        places = Places(self._names[:count], starts - self._starts[:count], ends - starts, np.zeros(count, bool))
        own = range(own.start - self._offset, own.stop - self._offset)
        return Batch(self._codes[: stop - self._offset], starts - self._offset, places, own, self._first_record)

    def chunks(self, part: range, size: int, margin: int) -> Iterator[Batch]:
        """Yield `part` in batches of `size` bases, each with `margin` more bases on either side."""
        for start in range(part.start, part.stop, size):
            self._forget(start - margin)
            self._read(min(start + size, part.stop) + margin)
            self._drop_ended()
            stop = min(start + size, part.stop, self._end)
            if stop <= start:
                return
            yield self._batch(range(start, stop), min(stop + margin, self._end))

    def records(self, part: range, size: int, most: int) -> Iterator[Batch]:
        """Yield batches of at most `most` whole records. `part` must begin and end between records."""
        start = part.start
        while start < part.stop:
            self._forget(start)
            goal = min(start + size, part.stop)
            self._read(goal, to_next_record=True)
            self._drop_ended()
            count = min(int(np.searchsorted(self._starts, goal, side="right")), most)
            stop = int(self._starts[count]) - 1 if count < len(self._starts) else self._end
            if stop <= start:
                return
            yield self._batch(range(start, stop), stop)
            start = stop
