"""How the rows and the header of a table of regions are known."""

import re
from itertools import islice, pairwise

from motifstat.errors import MotifstatError
from motifstat.io.regions.ids import parse_id
from motifstat.io.regions.roles import coordinate_columns, names_coordinates, role_column
from motifstat.io.source import Source
from motifstat.io.tables import Kind, Sheet, plain_title, table_parts
from motifstat.io.tables.numbers import coordinate
from motifstat.model import limits

_WIDEST = 50  # The place of a region is sought in this many columns.


def _is_row(cells: list[str]) -> bool:
    are_coordinates = [coordinate(cell) is not None for cell in cells[:_WIDEST]]
    return any(map(all, pairwise(are_coordinates))) or any(map(parse_id, cells[:_WIDEST]))


def _is_header(cells: list[str], row: list[str]) -> bool:
    titles = list(map(plain_title, cells))
    if not names_coordinates(titles):
        # Above ids, the titles may be numbers, as those of clusters are.
        is_as_wide = len(row) > 1 and len(row) - len(cells) in (0, 1)
        return is_as_wide and bool(parse_id(row[0])) and not any(map(parse_id, cells[:_WIDEST]))
    # A remark such as "the start and end of each peak" has its words in other columns than the numbers.
    _, start, end = coordinate_columns(titles)
    places = [[*row[shift:], *titles] for shift in range(2 if len(row) > len(cells) else 1)]
    fits = any(None not in (coordinate(each[start or 0]), coordinate(each[end or 0])) for each in places)
    is_wider = len(cells) > len(row) and role_column(titles, "sequence") != 0
    return (fits and not (is_wider and role_column(titles, "sequence") is None)) or not _is_row(row)


def _has_row_names(sheet: Sheet) -> bool:
    """Tell row names from a last column without a title, by where the coordinates lie."""
    titles = sheet.plain_titles
    _, start, end = coordinate_columns(titles)
    if start is None or end is None:
        return True
    shifted = zip(map(coordinate, sheet.cells(start + 1)), map(coordinate, sheet.cells(end + 1)))
    if 10 * sum(first is None or last is None or first > last + 1 for first, last in shifted) > len(sheet.rows):
        return False
    if coordinate(sheet.cells(start)[0]) is None or "seqnames" in titles:
        return True
    # The sequences are numbers, so both readings give coordinates.
    names = sheet.cells(0)
    are_row_numbers = len(set(names)) == len(names) and all(map(str.isdecimal, names))
    return are_row_numbers and max(map(len, sheet.cells(start))) <= 2


REGIONS = Kind(
    _is_row,
    _is_header,
    _has_row_names,
    other_formats={
        r"##fileformat=VCF": "VCF; the variants command reads those",
        r"@(HD|SQ)\t": "SAM or Picard's interval list; convert it to BED",
        r">": "FASTA; sequence files go last, without --regions",
        r"(fixed|variable)Step\s": "a wiggle track; call peaks on it first",
    },
)


def holds_sequences(source: Source) -> bool:
    """Tell whether a file holds sequences, and not a table. What is not text, such as 2bit or an archive, does."""
    try:
        return any(re.match(r"\s*(>|@|LOCUS  |ID   )", line) for _, line in _first_lines(source))
    except MotifstatError:
        return True


def holds_regions(source: Source) -> bool:
    return any(map(_is_row, next(table_parts(source.name, _first_lines(source), REGIONS)).rows))


def _first_lines(source: Source) -> list[tuple[int, str]]:
    return list(islice(source.lines(longest=limits.TABLE_LINE, cuts=True), 200))
