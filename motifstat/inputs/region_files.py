"""The reading of what `regions` names: files, DataFrames or tuples."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from motifstat.io.regions import read_sheet, regions_of
from motifstat.io.source import Source
from motifstat.io.tables import Sheet
from motifstat.io.tables.sheet import Label
from motifstat.messages import log
from motifstat.model.regions import Regions
from motifstat.options.checks import is_frame


class NamedRegions(NamedTuple):
    """A set of regions, with the names that messages use for them and for their files."""

    regions: Regions
    files: list[str]
    noun: str = "region"  # what messages call one of them
    widths: frozenset[int] = frozenset()  # how many columns the files have
    circles: Mapping[bytes, int] = {}  # the lengths of the circular sequences, by their plain names
    shift: float = 0  # from the middle of a promoter to the start of transcription, as it reads


def read_region_files(
    tables: Sequence[Any],
    width: int | None = None,
    roles: Mapping[str, str] | None = None,
    label: Label | None = None,
    like: NamedRegions | None = None,
) -> NamedRegions:
    """Read the regions of all the tables, resized to `width` if that is given.

    With `like`, the `roles` of columns apply only to tables that have as many columns as one of its files.
    """
    names, widths, parts = [], set(), [Regions.none()]
    for number, table in enumerate(tables):
        is_file = isinstance(table, Path | Source)
        sheet = (
            read_sheet(table if isinstance(table, Source) else Source(table))
            if is_file
            else sheet_in_memory(table, "regions")
        )
        widths.add(cells := max(map(len, sheet.rows[:1]), default=0))
        columns = roles if roles and (like is None or cells in like.widths) else {}
        regions = regions_of(sheet, columns if is_file else {"origin": "0", **columns}, label)
        if not len(regions):
            log.warning(f"{sheet.source} holds no regions, so nothing is searched for it")
        names.append(sheet.source)
        parts.append(replace(regions, files=np.full(len(regions), number)))
    regions = Regions.join(parts)
    return NamedRegions(regions.resized(width) if width else regions, names, widths=frozenset(widths))


def sheet_in_memory(table: Any, name: str) -> Sheet:
    """Turn a DataFrame or a list of tuples into cells of text. A DataFrame's index is kept if it holds names."""
    titles: list[str] = []
    if is_frame(table):
        columns, titles = [table[title] for title in table.columns], list(map(str, table.columns))
        if any(isinstance(label, str) for label in getattr(table, "index", [])[:1]):
            columns, titles = [table.index, *columns], ["", *titles]
        titles = [] if all(isinstance(title, int) for title in table.columns) else titles
        table = zip(*columns)
    rows = [["NA" if cell is None else str(cell) for cell in row] for row in table]
    return Sheet(name, rows, list(range(1, len(rows) + 1)), titles)
