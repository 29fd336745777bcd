"""BED as people write it: with blanks for tabs, and the strand in the fourth, fifth or sixth column."""

import re
from dataclasses import replace

from motifstat.io.tables import Sheet
from motifstat.io.tables.numbers import coordinate

NO_STRAND = frozenset({"", ".", "*", "?", "NA"})
SIGNS = {"+": False, "-": True, "\N{EN DASH}": True}
NUMERIC_SIGNS = {"1": False, "+1": False, "1.0": False, "-1": True, "-1.0": True}
STRAND_WORDS = {"plus": False, "forward": False, "minus": True, "reverse": True}
IS_REVERSE = SIGNS | STRAND_WORDS | NUMERIC_SIGNS
# In the sixth column, where the specification puts the strand, these can mean nothing else.
_SIXTH_COLUMN_STRANDS = {*SIGNS, *STRAND_WORDS, ".", "*", "?"}
_NAME_SCORE_STRAND = re.compile(r"\S+ ([-+\d.e]+ [-+.]( .*)?|[-+.])")


def tidied(sheet: Sheet) -> Sheet:
    """Put each field in a cell of its own."""
    return replace(sheet, rows=[_fields(row) if "" in row or " " in "".join(row) else row for row in sheet.rows])


def _fields(cells: list[str]) -> list[str]:
    """Split a row at any run of blanks and tabs, if only that puts its coordinates or its strand in their places."""
    words = " ".join(cells).split()
    if len(cells) < 3 or coordinate(cells[1]) is None or coordinate(cells[2]) is None:
        return words if len(words) > 2 and None not in map(coordinate, words[1:3]) else cells
    if len(cells) > 5 and cells[5] in _SIXTH_COLUMN_STRANDS:
        return cells
    is_short = len(words) == 5 and len(cells) > 4  # The last two words may then be a label, such as "CD4 +".
    return words if _NAME_SCORE_STRAND.fullmatch(" ".join(words[3:])) and not is_short else cells


def names_and_strands(sheet: Sheet) -> tuple[list[str], list[str]]:
    """Return each row's name and strand, whichever of the fourth to sixth columns holds the strand."""
    cells = {column: sheet.cells(column) for column in (5, 4, 3)}
    values = {column: set(each) for column, each in cells.items()}
    if values[5] <= _SIXTH_COLUMN_STRANDS:
        return cells[3], cells[5]
    # A column of 1 and -1 is a strand, but a column of 1 alone may be a score.
    numeric = [at for at, each in values.items() if each & {"-1", "-1.0"} and each <= {*NUMERIC_SIGNS, "0", ".", ""}]

    def strand_column(sixth: str, fifth: str, fourth: str) -> int | None:
        if sixth in _SIXTH_COLUMN_STRANDS:
            return 5
        return 4 if fifth in SIGNS else 3 if fourth in SIGNS else next(iter(numeric), None)

    places = list(map(strand_column, *cells.values()))
    names = ["" if place == 3 else name for place, name in zip(places, cells[3])]
    return names, [cells[place][row] if place else "" for row, place in enumerate(places)]
