"""Rows with more cells than the header: one has a stray note, and in another a cell holds the separator."""

from motifstat.io.tables.numbers import is_missing, is_number
from motifstat.io.tables.sheet import Sheet, trimmed
from motifstat.messages import log


def mended(sheet: Sheet, separator: str, is_quiet: bool) -> bool:
    """Rejoin cells such as ADE5,7 in place, where only that puts a row's numbers in their columns.

    Return whether a row stayed in doubt, which gets a warning.
    """
    width = len(sheet.titles)
    long = [at for at, row in enumerate(sheet.rows) if any(row[width:])]
    whole = [row for row in sheet.sample().rows if len(trimmed(row)) == width]
    if not long or len(whole) < min(len(long), len(sheet.sample().rows) / 2):
        return False
    are_numeric = [all(is_number(cell) or is_missing(cell) for cell in column) for column in zip(*whole)][:width]

    def fits(row: list[str]) -> bool:
        return all(is_number(cell) or is_missing(cell) for cell, is_numeric in zip(row, are_numeric) if is_numeric)

    doubtful = []
    for at in long:
        row = trimmed(sheet.rows[at])
        if fits(row) and not is_number(row[width]):
            continue  # The rest is a note.
        more = len(row) - width + 1
        texts = [column for column in range(width) if not are_numeric[column]]
        rejoined = ([*row[:first], separator.join(row[first : first + more]), *row[first + more :]] for first in texts)
        readings = list(filter(fits, rejoined))
        if len(readings) == 1:
            sheet.rows[at] = readings[0]
        else:
            doubtful.append(sheet.lines[at])
    if doubtful and not is_quiet:
        log.warning(
            f"{sheet.source}, line {doubtful[0]}: this row has more cells than the header, and is read from the left; "
            "if a cell holds the separator, put it in quotes"
        )
    return bool(doubtful)
