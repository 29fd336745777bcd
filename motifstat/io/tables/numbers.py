"""Numbers and missing values, as programs and spreadsheets in any country write them."""

import re

import numpy as np

from motifstat.io.fields import to_number
from motifstat.model.arrays import Integers
from motifstat.model.choices import Decimal

_MISSING = re.compile(r"[.-]?|#?N/?A|<NA>|NaN|NULL|None|#[A-Z/0]+[!?]", re.IGNORECASE)
_COORDINATE = re.compile(r"[-+]?\d{1,15}(\.0{0,2}|\.0{4,}|(\.\d+)?e\+?\d{1,2})?", re.IGNORECASE | re.ASCII)
_SPACES = "' \N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"  # These can only mark thousands.
_THOUSANDS = re.compile(rf"\d{{1,3}}(([,{_SPACES}]\d{{3}}){{1,4}}|(\.\d{{3}}){{2,4}})([.,]00?)?", re.ASCII)
_BY_SPACES, _BY_COMMAS, _BY_POINTS = (
    re.compile(rf"[-+]?[1-9]\d{{0,2}}([{marks}]\d{{3}})+([{decimal}]\d+)?", re.ASCII)
    for marks, decimal in ((_SPACES, ".,"), (",", "."), (".", ","))
)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def number(cell: str, decimal: Decimal | None = None) -> float | None:
    """Read a number. Unless `decimal` says otherwise, a single point or comma is taken for the decimal mark."""
    cell = cell.removesuffix("%").rstrip()
    decimal = decimal or _shown_by(cell)
    if _BY_SPACES.fullmatch(cell):
        cell = re.sub(f"[{_SPACES}]", "", cell)
    elif decimal == "point" and _BY_COMMAS.fullmatch(cell):
        cell = cell.replace(",", "")
    elif decimal == "comma" and _BY_POINTS.fullmatch(cell):
        cell = cell.replace(".", "")
    return to_number(cell.replace(",", ".", 1))


def is_number(cell: str) -> bool:
    return number(cell) is not None


def _shown_by(cell: str) -> Decimal | None:
    """Return the decimal mark, if this number can be read in only one way. 1,480 and 1.480 can be read in two."""
    commas, points = cell.count(","), cell.count(".")
    if _BY_COMMAS.fullmatch(cell):
        return "point" if commas + points > 1 else None
    if _BY_POINTS.fullmatch(cell):
        return "comma" if commas + points > 1 else None
    return "comma" if commas else "point" if points else None


def marks_shown(cells: list[str]) -> set[Decimal]:
    """Return the decimal marks that some of these cells show beyond doubt."""
    marked = (cell.removesuffix("%") for cell in set(cells) if "," in cell or "." in cell)
    return {mark for cell in marked if (mark := _shown_by(cell)) and is_number(cell)}


def decimal_mark(column: list[str], table: list[list[str]]) -> Decimal | None:
    """Return a column's decimal mark, or None if two readings remain. `table` is a sample of all the rows."""
    cells = {cell.removesuffix("%") for cell in column if is_number(cell)}
    doubtful = {cell for cell in cells if ("," in cell or "." in cell) and not _shown_by(cell)}
    shown = marks_shown(list(cells)) or _marks_in(table)
    if not doubtful or len(shown) == 1:
        return "comma" if shown == {"comma"} else "point"
    has_commas, has_points = (any(mark in cell for cell in doubtful) for mark in ",.")
    if len(marks_shown(list(cells))) == 2 or (has_commas and has_points):
        return None
    if has_commas:  # They are always followed by three digits.
        return "point" if any("," not in cell for cell in cells) else "comma"
    return None if any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells) else "point"


def _marks_in(table: list[list[str]]) -> set[Decimal]:
    columns = ([row[at] for row in table if at < len(row)] for at in range(min(len(table[0]), 50) if table else 0))
    numeric = (cells for cells in columns if all(is_number(cell) or is_missing(cell) for cell in cells))
    return set().union(*map(marks_shown, numeric))


def points_mark_thousands(table: list[list[str]]) -> bool:
    has_points = any(_BY_POINTS.fullmatch(cell) for row in table for cell in row[:50] if "." in cell)
    return has_points and _marks_in(table) == {"comma"}


def without_points(rows: list[list[str]]) -> list[list[str]]:
    return [[cell.replace(".", "") if _BY_POINTS.fullmatch(cell) else cell for cell in row] for row in rows]


def coordinate(text: str) -> int | None:
    """Read a whole number, also as R and spreadsheets write one: 1e+05, 100.0 or 100,000.

    Return None for other text, and for 100.000, which is ambiguous.
    """
    if text.isdecimal() and len(text) <= 15:
        return int(text)
    if grouped := _THOUSANDS.fullmatch(text):
        return int(re.sub(r"\D", "", text[: grouped.end(1)]))
    if _COORDINATE.fullmatch(text) and (value := float(text)).is_integer() and abs(value) < 1e15:
        return int(value)
    return None


def whole_numbers(cells: list[str]) -> tuple[Integers, list[int]]:
    """Read a column of coordinates. Also return the rows that hold no coordinate, whose value is set to 0."""
    if "".join(cells).isdecimal() and min(map(len, cells)) > 0 and max(map(len, cells)) <= 15:
        return np.fromiter(map(int, cells), np.int64, len(cells)), []
    values = list(map(coordinate, cells))
    others = [row for row, value in enumerate(values) if value is None]
    return np.array([value or 0 for value in values], np.int64), others
