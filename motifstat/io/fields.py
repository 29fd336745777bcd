"""The splitting of the lines of a matrix or a background into fields, whoever wrote them."""

import csv
import re
from collections.abc import Iterable, Iterator

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?(inf|infinity|nan)", re.IGNORECASE | re.ASCII)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(e[-+]?\d+)?", re.IGNORECASE)


def split_fields(line: str) -> list[str]:
    """Split a line at tabs, semicolons or commas, or else at blanks. Quotes go, and decimal commas become points."""
    line = line.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    words = line.split()
    spaced_decimals = len(words) > 1 and all(_DECIMAL_COMMA.fullmatch(word) for word in words if "," in word)
    delimiter = next((mark for mark in ("\t;" if spaced_decimals else "\t;,") if mark in line), None)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if delimiter else words
    except csv.Error:
        cells = words
    cells = [cell.strip().strip('"') for cell in cells]
    if delimiter == ",":
        return cells
    return [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]


def table_rows(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and fields of each line that is neither empty nor a comment."""
    for number, line in lines:
        fields = split_fields(line)
        while fields and not fields[-1]:
            fields.pop()
        if fields and not fields[0].startswith("#") and not line.startswith("sep="):
            yield number, fields


def to_number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None
