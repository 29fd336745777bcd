"""PWMs that Python callers give as objects: Biopython's motifs, arrays, DataFrames and rows of results."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from motifstat.errors import MotifstatError
from motifstat.model.matrix import Annotation, Matrix
from motifstat.model.rows import Counts
from motifstat.model.species import latin_name
from motifstat.options import checks


def is_array(given: object) -> bool:
    return getattr(given, "ndim", 1) == 2 or checks.is_frame(given)


def _is_row(given: object) -> bool:
    return isinstance(given, Mapping) and given.keys() >= {"motif", "matrix"}


def as_rows(given: Any) -> Any:
    """Return rows of motifs that went through a DataFrame as dictionaries again, and anything else as it is."""
    if checks.is_frame(given) and {"motif", "matrix"} <= set(given.columns):
        return [dict(zip(given.columns, row)) for row in zip(*(given[title] for title in given.columns))]
    return dict(given) if hasattr(given, "keys") and hasattr(given, "motif") and hasattr(given, "matrix") else given


def is_in_memory(given: object) -> bool:
    return isinstance(given, Matrix) or _is_row(as_rows(given)) or is_array(given) or hasattr(given, "counts")


def matrix_in_memory(given: Any) -> Matrix:
    if _is_row(row := as_rows(given)):
        if isinstance(row["matrix"], Counts):
            return row["matrix"].source
        return replace(matrix_of_array(row["matrix"], row["motif"]), name=row.get("name") or row["motif"])
    if is_array(given):
        return matrix_of_array(given, "motif")
    return given if isinstance(given, Matrix) else _from_biopython(given)


def matrix_of_array(given: Any, name: str) -> Matrix:
    """Make a PWM from counts, probabilities or log odds, by the rules for files.

    Without labels, the bases are in the order ACGT.
    """
    from motifstat.io.matrices.grid import Draft, GridRow, finish

    draft = Draft("the array", 1, name)
    for table in (given, given.T) if checks.is_frame(given) else ():
        titles = {str(title).upper().replace("U", "T"): title for title in table.columns}
        if titles.keys() >= set("ACGT"):
            given, draft.by_position = table[[titles[base] for base in "ACGT"]], True
            break
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        values = np.zeros((0, 0))
    if 4 not in values.shape or not values.size:
        checks.refuse_value("motif", "an array or DataFrame of numbers, with four for each position", given)
    draft.rows = [GridRow(line, None, row) for line, row in enumerate(values.tolist(), 1)]
    return finish([draft], None)[0]


def _from_biopython(motif: Any) -> Matrix:
    if not isinstance(motif.counts, Mapping):
        checks.refuse_value("motif", "a Biopython motif that has counts", motif.counts)
    if sorted("".join(motif.counts).replace("U", "T")) != list("ACGT"):
        raise MotifstatError(f"motif {motif.name}: only DNA and RNA motifs are supported")
    counts = np.array([motif.counts[base] for base in sorted(motif.counts)], float).T
    if not (len(counts) and np.isfinite(counts).all() and counts.min() >= 0):
        raise MotifstatError(f"motif {motif.name}: its counts must be finite and not negative")
    tags = motif if isinstance(motif, dict) else {}  # Biopython's TRANSFAC motifs are dictionaries of their tags.
    names = [getattr(motif, "matrix_id", None), tags.get("AC"), tags.get("ID"), tags.get("NA"), motif.name, "motif"]
    identifier = "_".join(str(next(filter(None, names))).split())
    name = " ".join(str(tags.get("NA") or tags.get("ID") or motif.name or identifier).split())
    family, structural_class, species = (
        checks.as_list(getattr(motif, key, None)) for key in ("tf_family", "tf_class", "species")
    )
    annotation = Annotation(
        "::".join(family), "::".join(structural_class), tuple(latin_name(str(each)) for each in species)
    )
    return replace(Matrix.of_counts(identifier, name, counts, None), is_rna="U" in motif.counts, annotation=annotation)
