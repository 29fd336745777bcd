"""JASPAR, from the SQLite files that pyjaspar ships. Its own interface is some fifty times slower for a library."""

import importlib.util
import os
import re
import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from motifstat.errors import MotifstatError, UsageError
from motifstat.messages import some_of
from motifstat.model.matrix import Annotation, Matrix
from motifstat.model.species import latin_name


class _Entry(NamedTuple):
    key: int
    base: str
    version: int
    name: str


_ENTRIES = "SELECT ID, BASE_ID, VERSION, NAME FROM MATRIX WHERE {} ORDER BY BASE_ID, VERSION"
_CORE = "COLLECTION = 'CORE'"
_GROUPS = "SELECT BASE_ID, lower(VAL) FROM MATRIX JOIN MATRIX_ANNOTATION USING (ID) WHERE TAG = 'tax_group'"
_IN_GROUP = "ID IN (SELECT ID FROM MATRIX_ANNOTATION WHERE TAG = 'tax_group' AND lower(VAL) = ?)"


def _database(release: int | None) -> tuple[str, int]:
    package = importlib.util.find_spec("pyjaspar")
    if package is None or package.origin is None:
        raise MotifstatError("jaspar: motifs need the package pyjaspar, which is not installed")
    folder = os.path.join(os.path.dirname(package.origin), "data")
    years = sorted(int(m[1]) for name in os.listdir(folder) if (m := re.fullmatch(r"JASPAR(\d+)\.sqlite", name)))
    if release is not None and release not in years:
        raise UsageError(f"--jaspar-release {release}: the releases are {', '.join(map(str, years))}")
    return os.path.join(folder, f"JASPAR{release or years[-1]}.sqlite"), release or years[-1]


def release_in_use(release: int | None) -> int:
    return _database(release)[1]


def fetch(query: str, release: int | None, like: Sequence[str] = ()) -> tuple[list[Matrix], bool]:
    """Return the PWMs that an id, a name, a taxon group or `core` stands for, and whether the query was a name.

    Among namesakes, those in the taxon groups of the ids `like` are preferred.
    """
    path, year = _database(release)
    wanted = query.encode(errors="replace").decode().strip().lower()
    with closing(sqlite3.connect(f"file:{quote(path)}?immutable=1", uri=True)) as database:

        def select(condition: str, *values: object) -> list[_Entry]:
            return [_Entry(*row) for row in database.execute(_ENTRIES.format(condition), values)]

        base, _, version = wanted.partition(".")
        versions = select("BASE_ID = ?", base.upper())
        entries = [entry for entry in versions if version in ("", str(entry.version))]
        if versions and not entries:
            known = ", ".join(f"{entry.base}.{entry.version}" for entry in versions)
            raise MotifstatError(f"jaspar:{query}: JASPAR {year} has only {known}")
        named = [] if entries else select(f"{_CORE} AND lower(NAME) = ?", wanted)
        if named and like:
            bases, groups = {each.partition(".")[0] for each in like}, dict(database.execute(_GROUPS))
            preferred = {groups[base] for base in bases & groups.keys()}
            named = [entry for entry in named if groups.get(entry.base) in preferred] or named
        entries = (
            entries or named or (select(_CORE) if wanted == "core" else select(f"{_CORE} AND {_IN_GROUP}", wanted))
        )
        if not entries:
            raise MotifstatError(f"jaspar:{query}: {_not_found(database, wanted, year)}")
        newest = {entry.base: entry for entry in entries}
        annotations = _annotations(database, [entry.key for entry in newest.values()])
        return [_matrix(database, entry, annotations[entry.key]) for entry in newest.values()], bool(named)


def _matrix(database: sqlite3.Connection, entry: _Entry, annotation: Annotation) -> Matrix:
    rows = database.execute("SELECT val FROM MATRIX_DATA WHERE ID = ? ORDER BY row, col", (entry.key,)).fetchall()
    values = np.array([value for (value,) in rows], float).reshape(4, -1).T
    # A few old entries hold probabilities, which are scaled as they would be in a file.
    matrix = Matrix.of_counts(f"{entry.base}.{entry.version}", "_".join(entry.name.split()), values, None)
    return replace(matrix, annotation=annotation)


def _annotations(database: sqlite3.Connection, keys: list[int]) -> dict[int, Annotation]:
    found: dict[tuple[int, str], list[str]] = defaultdict(list)
    chosen = f"ID IN ({','.join(map(str, keys))})"
    for key, tag, value in database.execute(
        f"SELECT ID, TAG, VAL FROM MATRIX_ANNOTATION WHERE TAG IN ('family', 'class') AND {chosen} UNION ALL "
        f"SELECT ID, 'species', coalesce(SPECIES, TAX_ID) FROM MATRIX_SPECIES LEFT JOIN TAX USING (TAX_ID) "
        f"WHERE {chosen}"
    ):
        if (text := " ".join(str(value or "").split())).strip("-") and text not in found[key, tag]:
            found[key, tag].append(text)
    return {
        key: Annotation(
            "::".join(found[key, "family"]),
            "::".join(found[key, "class"]),
            tuple(map(latin_name, found[key, "species"])),
        )
        for key in keys
    }


def _not_found(database: sqlite3.Connection, wanted: str, year: int) -> str:
    import difflib

    names = {name.lower(): name for (name,) in database.execute(f"SELECT NAME FROM MATRIX WHERE {_CORE}")}
    groups = database.execute(
        f"SELECT DISTINCT VAL FROM MATRIX_ANNOTATION JOIN MATRIX USING (ID) WHERE TAG = 'tax_group' AND {_CORE}"
    )
    names |= {group.lower(): group for (group,) in groups}
    close = [names[name] for name in difflib.get_close_matches(wanted, names)]
    hint = (
        f"did you mean {some_of(close)}?" if close else "try an id (MA0139.2), a name (CTCF) or a group (vertebrates)"
    )
    return f"JASPAR {year} has no matrix, CORE name or taxon group of that name; {hint}"


def species_of_taxon(taxon: str) -> str:
    """Return the Latin name that JASPAR has for a taxon id, or else the id."""
    with closing(sqlite3.connect(f"file:{quote(_database(None)[0])}?immutable=1", uri=True)) as database:
        row = database.execute("SELECT SPECIES FROM TAX WHERE TAX_ID = ?", (taxon,)).fetchone()
    return str(row[0]) if row else taxon
