"""Makes the named shuffles that `background --shuffle` writes."""

from collections.abc import Iterator

import numpy as np

from motifstat.engine.sets.shuffles import with_shuffles
from motifstat.inputs.sequences import SequenceInput
from motifstat.model import limits
from motifstat.model.alphabet import bases_of
from motifstat.model.arrays import Codes
from motifstat.model.sequences import Pieces, Places

_BYTES_AT_ONCE = 1 << 24  # the memory for shuffles that wait to be written
_OVERHEAD_BYTES = 100  # what each shuffle takes besides its bases


def shuffled_sequences(sequences: SequenceInput, copies: int, order: int, seed: int) -> Iterator[tuple[str, str]]:
    """Yield the name and bases of each shuffle, sequence by sequence.

    A shuffle depends only on its sequence's bases, its number and the seed.
    """

    def shuffle(pieces: Pieces, copy: int) -> list[Codes]:
        both = with_shuffles(pieces, order, 1, (seed * limits.SAMPLES + copy) % 2**64)
        return [both.codes[start:end] for start, end in zip(both.starts[1::2].tolist(), both.ends[1::2].tolist())]

    for batch in sequences.records():
        names = _names(batch.places)
        step = max(_BYTES_AT_ONCE // (copies * (int(batch.places.lengths.max()) + _OVERHEAD_BYTES)), 1)
        for first in range(0, len(names), step):
            pieces = batch.pieces.take(slice(first, first + step))
            by_copy = (shuffle(pieces, copy) for copy in range(copies))
            # A chromosome's shuffles are written one by one, and never held together.
            by_piece = zip(*by_copy) if len(pieces) > 1 else [(each[0] for each in by_copy)]
            for name, shuffles in zip(names[first : first + step], by_piece):
                yield from ((f"{name}_shuffle{number}", bases_of(codes)) for number, codes in enumerate(shuffles, 1))


def _names(places: Places) -> list[str]:
    """Return the sequences' names. Regions are named by their coordinates, since their own names may not be unique."""
    if places.regions is None:
        return [name.decode() for name in places.names]
    spans = zip(places.names, places.origins, places.origins + places.lengths, np.where(places.reverse, "(-)", ""))
    return [f"{name.decode()}:{start}-{end}{strand}" for name, start, end, strand in spans]
