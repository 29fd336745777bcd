"""Candidate controls from sequence files: short records as they are, and regions cut from long ones."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motifstat.model.arrays import (
    Arrays,
    Flags,
    Floats,
    Integers,
    bounds_of,
    objects,
    owners_of,
    places_within,
    scrambled,
)
from motifstat.model.regions import Regions, plain_name
from motifstat.model.sequences import Pieces, Records

_ALIKE = 1.25  # the ratio of lengths up to which a whole record can be an input's control
_LONGEST_PEAK, _PEAKS_PER_INPUT = 2_000, 0.5  # what marks a file of records as a second set of peaks
_TILE = 1 << 16  # bases read at one place of a genome
# This many bases of a large genome are sampled. CpG islands are only 1% of a mammal's, and promoter peaks need them.
_LEAST_BASES, _CANDIDATES_PER_CONTROL = 1 << 26, 3
_AMPLE_BASES, _FEWEST_PER_CONTROL = 240_000_000, 1.5  # A huge set has less choice, to save memory.
_ENOUGH_REGIONS = 400_000  # for short inputs, whose regions would otherwise run to millions


class Candidates(NamedTuple):
    pieces: Pieces
    regions: Regions  # where they lie in their records
    are_whole: Flags  # whether each stands for a whole record


@dataclass(frozen=True, eq=False)
class _Tiles(Arrays):
    priorities: Floats
    names: np.ndarray
    starts: Integers
    ends: Integers
    record_lengths: Integers
    readers: Integers  # which reader has the tile; `numbers` is its number there
    numbers: Integers


def candidate_controls(
    genome: Iterable[Records], lengths: Integers, controls: int, seed: int, may_be_peaks: bool
) -> Candidates:
    """Sample candidate controls from a genome. Cut regions do not overlap, and have lengths drawn from `lengths`.

    If the records `may_be_peaks`, and are many and short, each gives only its middle, where a peak has its sites.
    """
    random = np.random.Generator(np.random.PCG64(seed))
    needed = controls * int(lengths.sum())
    wanted = min(_CANDIDATES_PER_CONTROL * needed, max(_FEWEST_PER_CONTROL * needed, _AMPLE_BASES))
    wanted = max(wanted, min(_LEAST_BASES, _ENOUGH_REGIONS * lengths.mean()))
    tiles, bases = _sample_tiles(genome, max(_TILE, 8 * int(lengths.max())), int(wanted), seed)
    is_whole = _are_used_whole(tiles.record_lengths, lengths, controls)
    is_short = tiles.record_lengths <= _LONGEST_PEAK
    is_peak = is_short & ~is_whole & (may_be_peaks and is_short.sum() >= _PEAKS_PER_INPUT * len(lengths))
    counts = np.where(is_whole | is_peak, 1, 1.2 * bases.lengths / lengths.mean() + 2).astype(np.int64)
    owners = owners_of(counts)
    room = bases.lengths[owners]
    sizes = np.where(is_whole[owners], room, random.choice(lengths, len(owners)))
    sizes = np.where(is_peak[owners], np.minimum(sizes, room), sizes)
    bounds = bounds_of(sizes)
    offsets = np.where(is_peak[owners], (room - sizes) // 2, bounds[:-1] - bounds[bounds_of(counts)[owners]])
    fits = offsets + sizes <= room
    owners, offsets, sizes = owners[fits], offsets[fits], sizes[fits]
    starts = tiles.starts[owners] + offsets
    regions = Regions.of(tiles.names[owners], starts, starts + sizes)
    return Candidates(Pieces(bases.codes, bases.starts[owners] + offsets, sizes), regions, (is_whole | is_peak)[owners])


def _are_used_whole(records: Integers, inputs: Integers, controls: int) -> Flags:
    """Tell which records to use whole, given the lengths of records and inputs.

    A record is cut if it could give several regions, unless inputs as long as it are short of controls.
    """
    inputs = np.sort(inputs)
    like_inputs, input_bases = _alike(records, inputs)
    like_records, record_bases = _alike(records, np.sort(records))
    # The other inputs need regions, so no more is kept whole than these inputs' fraction of the bases.
    wanted = np.minimum(_CANDIDATES_PER_CONTROL * controls * like_inputs / like_records, input_bases / record_bases)
    wanted = np.minimum(wanted, 1)
    is_needed = np.diff(np.floor(np.cumsum(wanted)), prepend=0) > 0  # that fraction of them, evenly spread
    is_whole: Flags = (records <= _ALIKE * inputs[-1]) & (is_needed | (records < 2 * np.median(inputs)))
    return is_whole


def _alike(lengths: Integers, ordered: Integers) -> tuple[Integers, Floats]:
    """Return, for each length, how many of the ordered lengths are like it, and their fraction of all the bases."""
    first, last = np.searchsorted(ordered, lengths / _ALIKE), np.searchsorted(ordered, lengths * _ALIKE, "right")
    bases = bounds_of(ordered)
    return last - first, (bases[last] - bases[first]) / bases[-1]


def _sample_tiles(genome: Iterable[Records], size: int, wanted: int, seed: int) -> tuple[_Tiles, Pieces]:
    """Return the tiles of the highest random priority, in that order.

    A priority comes from a tile's place, so that neither the order of the records nor an index changes the choice.
    """
    nothing = np.zeros(0, np.int64)
    parts = [_Tiles(np.zeros(0), objects([]), nothing, nothing, nothing, nothing, nothing)]
    readers: list[Callable[[Integers], Pieces]] = []
    held, lowest = 0, 0.0
    for records in genome:
        counts = -(-records.lengths // size)
        owners, starts = owners_of(counts), size * places_within(counts)
        priorities = _priorities(records.names, owners, starts, seed)
        is_kept = priorities >= lowest
        owners, starts, priorities = owners[is_kept], starts[is_kept], priorities[is_kept]
        ends = np.minimum(starts + size, records.lengths[owners])
        numbers = np.arange(len(owners))
        names, lengths = objects(records.names)[owners], records.lengths[owners]
        parts.append(_Tiles(priorities, names, starts, ends, lengths, np.full(len(numbers), len(readers)), numbers))
        readers.append(records.for_later(owners, starts, ends))
        held += int((ends - starts).sum())
        if records.is_in_memory and held > 1.2 * wanted:
            tiles = _highest(_Tiles.join(parts), wanted)
            readers, lowest, held = [_read(tiles, readers).take], tiles.priorities.min(), wanted
            tiles.readers[:], tiles.numbers[:] = 0, np.arange(len(tiles.starts))
            parts = [tiles]
    tiles = _highest(_Tiles.join(parts), wanted)
    order = np.argsort(tiles.priorities, kind="stable")
    return tiles[order], _read(tiles, readers).take(order)


def _priorities(names: list[bytes], owners: Integers, starts: Integers, seed: int) -> Floats:
    keys = np.array([zlib.crc32(plain_name(name)) for name in names], np.uint64)[owners] << np.uint64(32)
    return scrambled(keys + starts.astype(np.uint64), seed)


def _highest(tiles: _Tiles, wanted: int) -> _Tiles:
    order = np.argsort(-tiles.priorities, kind="stable")
    return tiles[np.sort(order[bounds_of((tiles.ends - tiles.starts)[order])[:-1] < wanted])]


def _read(tiles: _Tiles, readers: list[Callable[[Integers], Pieces]]) -> Pieces:
    """Read the tiles a few at a time, since an indexed file's text takes several times the memory of its codes."""
    bases = Pieces.end_to_end(
        np.empty(int((tiles.ends - tiles.starts + 1).sum()) + 1, np.uint8), tiles.ends - tiles.starts
    )
    groups = tiles.readers + bases.starts // (64 * _TILE)
    for tile_numbers in np.split(np.arange(len(groups)), np.flatnonzero(np.diff(groups)) + 1) if len(groups) else []:
        codes = readers[tiles.readers[tile_numbers[0]]](tiles.numbers[tile_numbers]).packed().codes
        bases.codes[bases.starts[tile_numbers[0]] - 1 : bases.ends[tile_numbers[-1]]] = codes
    return bases
