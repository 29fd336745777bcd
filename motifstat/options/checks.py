"""Checks of one keyword's value. Each returns it as a plain Python value, or raises UsageError."""

import io
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

from motifstat.errors import UsageError
from motifstat.model.choices import COLUMN_ROLES, Fitting, Pseudocount

Value = TypeVar("Value")
Check = Callable[[str, Any], Value]  # takes the keyword's name and the value given

_LEAST_FREQUENCY = 1e-6  # of a base in a background
_FREQUENCY_ROUNDING = 0.02  # how far the sum of four typed frequencies may be from 1


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def refuse_value(name: str, wanted: str, value: object) -> NoReturn:
    is_short = isinstance(value, str | numbers.Number | list | tuple) and len(repr(value)) <= 60
    raise UsageError(f"{flag(name)} must be {wanted}, not {repr(value) if is_short else 'a ' + type(value).__name__}")


def _is_boolean(value: object) -> bool:
    return isinstance(value, bool) or (type(value).__module__, type(value).__name__) == ("numpy", "bool")


def switch(name: str, value: Any) -> bool:
    if value is not None and not _is_boolean(value) and not (isinstance(value, numbers.Integral) and value in (0, 1)):
        refuse_value(name, "True or False", value)
    return bool(value)


def real(least: float = -math.inf, most: float = math.inf) -> Check[float]:
    def check(name: str, value: Any) -> float:
        if _is_boolean(value) or not isinstance(value, numbers.Real):
            refuse_value(name, "a number", value)
        number = int(value) if isinstance(value, numbers.Integral) else float(value)
        if not least <= number <= most or not abs(number) < 1e308:
            bounds = f"from {least:,} to {most:,}" if most < math.inf else f"at least {least:,}"
            raise UsageError(f"{flag(name)} must be {bounds if least > -math.inf else 'finite'}, not {number:,}")
        return number

    return check


def whole(least: int, most: int) -> Check[int]:
    def check(name: str, value: Any) -> int:
        number = real(least, most)(name, value)
        if number != int(number):
            refuse_value(name, "a whole number", number)
        return int(number)

    return check


def one_of(*choices: Value) -> Check[Value]:
    def check(name: str, value: Any) -> Value:
        if not isinstance(value, str) or value not in choices:
            refuse_value(name, f"one of {', '.join(map(str, choices))}", value)
        return value

    return check


def text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        refuse_value(name, "text", value)
    return value


def path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in os.fsdecode(value):
        refuse_value(name, "a file's name", value)
    return Path(os.fsdecode(value))


def as_given(name: str, value: Any) -> Any:
    """Leave a value to be checked as it is read. An iterator, such as Path.glob gives, would not last until then."""
    return list(value) if isinstance(value, Iterator) and not isinstance(value, io.IOBase) else value


def several(each: Check[Value]) -> Check[tuple[Value, ...]]:
    """Make a check for one value or a list of them.

    Numbers in a set or under labels are refused, since they are matched to motifs by their order.
    """

    def check(name: str, value: Any) -> tuple[Value, ...]:
        if isinstance(value, Mapping | bytes) or is_frame(value):
            refuse_value(name, "one value or a list", value)
        values = tuple(each(name, item) for item in as_list(value))
        is_labelled = hasattr(value, "items") and any(isinstance(label, str) for label, _ in value.items())
        if (is_labelled or isinstance(value, set | frozenset)) and not all(isinstance(item, str) for item in values):
            refuse_value(name, "one value or a list", value)
        return values

    return check


def is_frame(value: object) -> bool:
    """Tell whether a value is a DataFrame, of pandas or another library, rather than rows from motifstat."""
    return hasattr(value, "columns") and not isinstance(value, list)


def as_list(value: Any) -> list[Any]:
    """Return one thing, or any iterable of things, as a list."""
    is_many = isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0
    is_one = not is_many or isinstance(value, str | os.PathLike | io.IOBase)
    return [] if value is None else [value] if is_one else list(value)


def one_for_each(name: str, values: tuple[Value, ...], wanted: int, things: str) -> tuple[Value, ...]:
    """Return `wanted` values, repeating a single one. `things` says what they belong to, for the error."""
    if len(values) not in (1, wanted):
        expected = "1 is" if wanted <= 1 else f"1 or {wanted} (one for each {things}) are"
        raise UsageError(f"{flag(name)} has {len(values)} values, but {expected} expected")
    return values * wanted if len(values) == 1 else values


def shard(name: str, value: Any) -> tuple[int, int]:
    """Return the shard's number, from zero, and the number of shards."""
    match = re.fullmatch(r"(\d{1,6})/(\d{1,6})", value) if isinstance(value, str) else None
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        refuse_value(name, "I/N with I from 1 to N, such as 3/10", value)
    return int(match[1]) - 1, int(match[2])


def pseudocount(name: str, value: Any) -> Pseudocount:
    if not isinstance(value, str):
        return real(0)(name, value)
    if value != "information":
        refuse_value(name, "a number or the word information", value)
    return "information"


def tables(name: str, value: Any) -> tuple[Any, ...]:
    """Return a path for each file, a DataFrame as it is, and a list for the rows that are given as tuples."""
    items = [value] if is_frame(value) else as_list(value)
    if all(isinstance(item, tuple | list) for item in items):
        return (items,)
    return tuple(item if is_frame(item) else path(name, item) for item in items)


def gene_lists(name: str, value: Any) -> tuple[Any, ...]:
    """Return tables of genes, as `tables` does. Several strings that are not files are one list of names."""
    items = [value] if is_frame(value) else as_list(value)
    if not isinstance(value, str) and all(
        isinstance(item, str | numbers.Integral) and not os.path.isfile(str(item)) for item in items
    ):
        return ([(item,) for item in items],)
    return tables(name, value if is_frame(value) else items)


def name_or_number(name: str, value: Any) -> str:
    """Return a name or a whole number as text."""
    return str(value) if isinstance(value, numbers.Integral) and not _is_boolean(value) else text(name, value).strip()


def column_roles(name: str, value: Any) -> dict[str, str]:
    """Return the column for each role, from a mapping or from text such as start=2,end=3."""
    parts = [part.partition("=")[::2] for part in value.split(",")] if isinstance(value, str) else None
    pairs = list(value.items()) if isinstance(value, Mapping) else parts
    roles = {str(role).strip().lower(): given for role, given in pairs or []}
    if not pairs or len(roles) < len(pairs) or not roles.keys() <= {*COLUMN_ROLES, "origin"} or "" in roles.values():
        refuse_value(name, f"a list such as start=2,end=3 that gives any of {', '.join(COLUMN_ROLES)} or origin", value)
    roles = {role: name_or_number(name, given) for role, given in roles.items()}
    if roles.get("origin", "0") not in ("0", "1"):
        raise UsageError(f"{flag(name)}: origin is the number of a sequence's first base, so it must be 0 or 1")
    return roles


def cutoff_table(name: str, value: Any) -> Path | dict[str, float]:
    """Return a path, or scores by motif id. A missing score becomes infinity, which gives no hits."""
    if not hasattr(value, "items") or is_frame(value):
        return path(name, value)
    return {str(motif): math.inf if _is_no_score(score) else real()(name, score) for motif, score in value.items()}


def _is_no_score(score: object) -> bool:
    is_missing = score is None or type(score).__name__ == "NAType"  # pandas.NA
    return is_missing or (isinstance(score, numbers.Real) and not score < math.inf)


def background(name: str, value: Any) -> Fitting | Path | tuple[float, ...]:
    """Return a way of fitting, a path, or the frequencies of A, C, G and T."""
    if isinstance(value, os.PathLike):
        return path(name, value)
    if isinstance(value, str):
        if value in ("each", "input"):
            return cast(Fitting, value)
        try:
            frequencies = (0.5,) if value == "uniform" else tuple(map(float, value.split(",")))
        except ValueError:
            return path(name, value)
    else:
        frequencies = several(real())(name, _in_base_order(name, value))
    if len(frequencies) == 1:
        frequencies = ((1 - frequencies[0]) / 2, frequencies[0] / 2, frequencies[0] / 2, (1 - frequencies[0]) / 2)
    sums_to_one = math.isclose(sum(frequencies), 1, abs_tol=_FREQUENCY_ROUNDING)
    if len(frequencies) != 4 or not min(frequencies) >= _LEAST_FREQUENCY or not sums_to_one:
        raise UsageError(
            "--background must be a GC fraction between 0 and 1, or four positive frequencies that sum to 1"
        )
    return frequencies


def _in_base_order(name: str, frequencies: Any) -> Any:
    """Put the frequencies of a dictionary or a labelled pandas Series in the order A, C, G, T."""
    if not hasattr(frequencies, "items") or (
        not isinstance(frequencies, Mapping) and list(frequencies.keys()) == [0, 1, 2, 3]
    ):
        return frequencies
    labelled = sorted(
        ((str(base).upper(), frequency) for base, frequency in frequencies.items()), key=lambda pair: pair[0]
    )
    if "".join(base for base, _ in labelled) not in ("ACGT", "ACGU"):
        raise UsageError(f"{flag(name)} must have a frequency for each of the labels A, C, G and T")
    return [frequency for _, frequency in labelled]
