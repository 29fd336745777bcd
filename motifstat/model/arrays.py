"""Names for array types, and the few array idioms that several modules need."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Codes = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Arrays:
    """A set of named arrays whose leading axes agree, and which are indexed together."""

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*(array[index] for array in vars(self).values()))

    def __setitem__(self, index: Any, part: Self) -> None:
        for array, values in zip(vars(self).values(), vars(part).values()):
            array[index] = values

    def zeros(self, *shape: int) -> Self:
        """Return arrays of zeros with this shape and the same types."""
        return type(self)(*(np.zeros(shape, array.dtype) for array in vars(self).values()))

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))


def objects(items: Collection[Any]) -> NDArray[Any]:
    """Put names or other Python objects in an array, so that they can be indexed together with numbers."""
    return np.fromiter(items, object, len(items))


def bounds_of(sizes: Integers | list[int]) -> Integers:
    """Return where consecutive pieces of these sizes start, and where the last one ends."""
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds


def ranges(starts: Integers, sizes: Integers) -> Integers:
    """Return the ranges start, ..., start + size - 1, joined into one array."""
    bounds = bounds_of(sizes)
    return np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], sizes)


def owners_of(sizes: Integers) -> Integers:
    """Return the number of its piece for each entry of consecutive pieces of these sizes."""
    return np.repeat(np.arange(len(sizes)), sizes)


def places_within(sizes: Integers) -> Integers:
    """Return the place in its piece for each entry of consecutive pieces of these sizes."""
    return ranges(np.zeros_like(sizes), sizes)


def changes(*keys: NDArray[Any]) -> Flags:
    """Tell which rows differ from the row before in any key. The first row always does."""
    differs = np.zeros(len(keys[0]), bool)
    differs[:1] = True
    for key in keys:
        differs[1:] |= key[1:] != key[:-1]
    return differs


def grouped(keys: Integers) -> list[Integers]:
    """Return the rows that have each distinct key, in the order of the keys."""
    order = np.argsort(keys, kind="stable")
    return list(np.split(order, np.flatnonzero(changes(keys[order])))[1:])


def distinct_rows(rows: Integers) -> tuple[Integers, Integers]:
    """Return the distinct rows in order, and each row's number among them.

    This is several times faster than `np.unique`.
    """
    if len(rows) > 256 and rows.shape[1] < 32:
        lowest = rows.min(axis=0)
        shape = (rows.max(axis=0) - lowest + 1).tolist()
        if math.prod(shape) < 2**62:
            keys = np.ravel_multi_index(tuple((rows - lowest).T), shape)
            if math.prod(shape) > 8 * len(rows):
                _, examples, numbers = np.unique(keys, return_index=True, return_inverse=True)
                return rows[examples], numbers
            is_present = np.bincount(keys) > 0
            distinct = np.column_stack(np.unravel_index(np.flatnonzero(is_present), shape)) + lowest
            return distinct, (np.cumsum(is_present) - 1)[keys]
    order = np.lexsort(rows.T[::-1])
    first = changes(*rows[order].T)
    numbers = np.empty(len(rows), np.int64)
    numbers[order] = np.cumsum(first) - 1
    return rows[order[first]], numbers


def midranks(values: Floats) -> Floats:
    """Return each value's rank, from one half on. Equal values share the mean of their ranks."""
    ordered = np.sort(values)
    ranks: Floats = (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2
    return ranks


def scrambled(keys: NDArray[np.uint64], seed: int) -> Floats:
    """Return a random number from 0 to 1 that depends only on its key and the seed, by the mixing of SplitMix64."""
    mixed = keys + np.random.SeedSequence(seed).generate_state(1, np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray((mixed ^ (mixed >> np.uint64(31))) / 2.0**64)


def logarithm(values: Floats) -> Floats:
    """Return the natural logarithm, with no warning for zero."""
    with np.errstate(divide="ignore"):
        return np.log(values)
