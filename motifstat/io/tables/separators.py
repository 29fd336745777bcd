"""The choice of a table's separator, and the splitting of its lines into cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

_SEPARATORS = "\t;, |"
_SAMPLED_LINES, _SAMPLED_LETTERS = 200, 2_000
_TABBED_CELL = re.compile(r'("(?:[^"]|"")*+"|[^\t]*)\t')
_OPEN_QUOTE = re.compile(r'(^|[\t,; ])"([^"\t]|"")*+$')
_CLOSING_QUOTE = re.compile(r'([^"\t]|"")*+"($|[\t,; ])')
_MOST_LINES_OF_A_CELL = 30


def separator_of(
    lines: list[tuple[int, str]], is_comment: Callable[[str], object], is_row: Callable[[list[str]], bool]
) -> str:
    """Return a tab if most lines have one. Otherwise return the separator under which the most lines are rows.

    Of equally good ones, that which comes earliest in the lines wins.
    """
    if lines and (stated := re.match(r'"?sep=([\t;,|])', lines[0][1])):
        return stated[1]
    data = (line[:_SAMPLED_LETTERS] for _, line in lines if line.strip() and not is_comment(line))
    sample = list(islice(data, _SAMPLED_LINES))
    if 2 * sum("\t" in line.strip(" ") for line in sample) >= len(sample):
        return "\t"
    unquoted = [re.sub('"[^"]*"', "x", line).strip() for line in sample]

    def merit(separator: str) -> tuple[int, int]:
        are_rows = [is_row(split(line, separator)) for line in sample]
        telling = [line for line, is_one in zip(unquoted, are_rows) if is_one or not any(are_rows)]
        return sum(are_rows), -sum(_first_place(line, separator) for line in telling)

    # A separator that most lines lack is part of some cell, as in the gene ADE5,7.
    common = [mark for mark in _SEPARATORS if 3 * sum(mark in line for line in unquoted) >= min(len(sample), 30)]
    few = [mark for mark in _SEPARATORS if mark in unquoted[-1]] if len(sample) < 15 else []
    return max(dict.fromkeys(["\t", *common, *few]), key=merit)


def _first_place(line: str, separator: str) -> int:
    return line.index(separator) if separator in line else _SAMPLED_LETTERS


def split(line: str, separator: str) -> list[str]:
    """Return the cells of a line, without quotes, and without blanks at their ends.

    Tabs keep blanks inside cells, and empty cells. A line that lacks them was typed by hand, and is split at blanks.
    """
    if separator == "\t" and "\t" in line and " " not in line and '"' not in line and line.isascii():
        return line.split("\t")
    if not line.isascii():
        line = line.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    if separator == "\t" and "\t" in line:
        cells = _TABBED_CELL.findall(line + "\t") if line[0] == '"' or '\t"' in line else line.split("\t")
        return [_unquoted(cell) if cell[:1] in '" ' else cell.rstrip(" ") for cell in cells]
    is_blank = separator.isspace()
    if '"' not in line:
        return line.split() if is_blank else [cell.strip() for cell in line.split(separator)]
    try:
        text, delimiter = (line.replace("\t", " "), " ") if is_blank else (line, separator)
        cells = next(csv.reader([text.strip()], delimiter=delimiter, skipinitialspace=True))
        return [cell.replace("\t", " ").strip() for cell in cells]
    except csv.Error:
        return line.split(None if is_blank else separator)


def _unquoted(cell: str) -> str:
    cell = cell.strip(" ")
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"').replace("\t", " ").strip() if is_quoted else cell


def whole_lines(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield the lines, but join those that a quoted cell runs over. Its line breaks become blanks."""
    lines, ahead = iter(lines), list[tuple[int, str]]()
    while numbered := ahead.pop(0) if ahead else next(lines, None):
        number, line = numbered
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            ahead += islice(lines, _MOST_LINES_OF_A_CELL - len(ahead))
            last = next((at for at, (_, later) in enumerate(ahead) if re.search('["\t]', later.replace('""', ""))), -1)
            if last >= 0 and _CLOSING_QUOTE.match(ahead[last][1]):
                ahead[: last + 1] = [(number, " ".join(chain([line], (later for _, later in ahead[: last + 1]))))]
                continue
        yield numbered
