"""The one reader of tables, whether a program, R or a spreadsheet wrote them.

The separator, the header, row names and the style of numbers are settled once for a file, from its first rows. A kind
of input only says how its rows and its header are known.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from motifstat.io.source import Source
from motifstat.io.tables.header import Kind, headed
from motifstat.io.tables.long_rows import mended
from motifstat.io.tables.numbers import points_mark_thousands, without_points
from motifstat.io.tables.separators import separator_of, split, whole_lines
from motifstat.io.tables.sheet import Sheet, plain_title
from motifstat.model import limits

_PART = 5_000  # lines


def read_table(source: Source, kind: Kind) -> Sheet:
    return joined(table_parts(source.name, source.lines(longest=limits.TABLE_LINE), kind))


def joined(parts: Iterable[Sheet]) -> Sheet:
    first, *others = parts
    for part in others:
        first.rows.extend(part.rows)
        first.lines.extend(part.lines)
    return first


def table_parts(name: str, lines: Iterable[tuple[int, str]], kind: Kind) -> Iterator[Sheet]:
    """Yield a table in parts of a few thousand rows, which have the same titles. There is at least one."""
    lines = whole_lines(lines)
    head = list(islice(lines, _PART))
    separator = separator_of(head, kind.is_comment, kind.is_row)
    header, first_row = headed(name, head, separator, kind)
    body = chain(head[first_row:], lines)
    first = _with_rows(header, list(islice(body, _PART)), separator, kind)
    if first.titles and _is_one_title_short(first.sample()) and kind.has_row_names(first.sample()):
        first = first.with_row_names()
    has_points = points_mark_thousands(first.sample().rows)
    later = (_with_rows(header, some, separator, kind) for some in iter(lambda: list(islice(body, _PART)), []))
    is_quiet = False
    for part in chain([first], later):
        part = replace(first, rows=without_points(part.rows) if has_points else part.rows, lines=part.lines)
        if separator in ", " and part.titles:
            is_quiet |= mended(part, separator, is_quiet)
        yield part


def _with_rows(header: Sheet, lines: list[tuple[int, str]], separator: str, kind: Kind) -> Sheet:
    """Return the header with the rows among some lines. Files that were joined repeat their header."""
    titles, rows, numbers = header.titles, [], []
    for number, line in lines:
        if not kind.is_comment(line) and any(cells := split(line, separator)):
            if titles and cells[0].lstrip("# ") == titles[0] and cells[1 : len(titles)] == titles[1:]:
                continue
            rows.append(cells)
            numbers.append(number)
    return replace(header, rows=rows, lines=numbers)


def _is_one_title_short(sheet: Sheet) -> bool:
    """Tell whether nearly every row has a cell more than the header, as R's write.table leaves it.

    A spreadsheet pads all rows to the longest, so one stray note gives every row an empty cell more.
    """
    width = len(sheet.titles)
    filled = sum(map(bool, sheet.cells(width)))
    return 10 * sum(len(row) > width for row in sheet.rows) >= 9 * len(sheet.rows) and 2 * filled > len(sheet.rows)


__all__ = ["Kind", "Sheet", "joined", "plain_title", "read_table", "table_parts"]
