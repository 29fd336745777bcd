"""Word lists and cutoff tables."""

import math
import re

from motifstat.errors import MotifstatError, error_at
from motifstat.io.source import Source
from motifstat.io.tables import Kind, read_table
from motifstat.io.tables.numbers import is_number, number
from motifstat.io.tables.sheet import shown, titled_column
from motifstat.model.pattern import Alternative, Pattern, parse_alternatives


def read_words(source: Source) -> Pattern:
    """Read a file with a pattern on each line as one motif, named after the file."""
    alternatives: list[Alternative] = []
    for line_number, line in source.lines():
        if (text := line.partition("#")[0].strip().strip('",;')) and not line.startswith("sep="):
            try:
                alternatives += parse_alternatives(text)
            except MotifstatError as error:
                raise error_at(source.name, line_number, str(error)) from None
    if not alternatives:
        raise MotifstatError(f"{source.name}: it holds no words")
    name = "_".join(source.stem.split())
    return Pattern(name, name, tuple(dict.fromkeys(alternatives)))


def _cutoff_columns(titles: list[str]) -> tuple[int, int] | None:
    plain = [title.lower() for title in titles]
    motif, score = titled_column(plain, "motif"), titled_column(plain, "score", "cutoff")
    return None if motif is None or score is None else (motif, score)


_CUTOFFS = Kind(
    is_row=lambda cells: len(cells) > 1 and any(is_number(cell) or cell == "NA" for cell in cells),
    is_header=lambda cells, row: _cutoff_columns(cells) is not None,
    is_comment=re.compile(r'\s*"?(sep=|#(?!.*[\t,;](NA|[-\d.]+)([\t,;]|$)))').match,  # An id may start with # too.
)


def read_cutoffs(source: Source) -> dict[str, float]:
    """Return the score of each motif id. A motif whose score is NA gets infinity, and so no hits."""
    sheet = read_table(source, _CUTOFFS)
    if not (columns := _cutoff_columns(sheet.titles)):
        raise MotifstatError(f"{source.name}: expected a header line with the columns motif and score (or cutoff)")
    sets, cutoffs = sheet.cells(titled_column(sheet.plain_titles, "set")), dict[str, float]()
    for row, (motif, text) in enumerate(zip(*map(sheet.cells, columns))):
        score = math.inf if text.upper() == "NA" else number(text)
        if score is None and sheet.rows[row][0].startswith("#"):
            continue
        if not motif or not text:
            raise sheet.error(row, "the motif or its score is missing")
        if sets[row] != sets[0]:
            raise sheet.error(row, "each set has its own cutoffs; keep only the rows of one set")
        if score is None or math.isnan(score):
            raise sheet.error(row, f"the score of {motif} is {shown(text)}, not a number or NA")
        if cutoffs.setdefault(motif, score) != score:
            raise sheet.error(row, f"{motif} has two different scores")
    return cutoffs
