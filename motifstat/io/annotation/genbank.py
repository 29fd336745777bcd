"""The features of GenBank and EMBL records, as rows of GFF3."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any
from urllib.parse import quote

_QUALIFIERS = ("gene", "locus_tag", "old_locus_tag", "gene_synonym", "db_xref", "transcript_id")


def feature_rows(records: Iterable[tuple[str, Any]]) -> Iterator[tuple[int, list[str]]]:
    """Yield the features of Biopython's records, which come with their names. They are numbered in order."""
    numbers = count(1)
    for name, record in records:
        circle = len(record) if record.annotations.get("topology") == "circular" else 0
        if circle:
            yield 0, [quote(name), "", "region", "1", str(circle), "", "+", "", "Is_circular=true"]
        for feature, number in zip(record.features, numbers):
            if feature.location and feature.type != "exon":
                start, end, strand = _span(feature.location.parts, circle)
                text = _attributes(feature, f"{name}_{number}")
                yield number, [quote(name), "", feature.type, str(start + 1), str(end), "", strand, "", text]


def _span(parts: list[Any], circle: int) -> tuple[int, int, str]:
    is_reverse = parts[0].strand == -1
    start, end = (parts[-1].start, parts[0].end) if is_reverse else (parts[0].start, parts[-1].end)
    if start > end:  # It crosses the origin, or is spliced from far apart.
        start, end = (start, end + circle) if circle else (parts[0].start, parts[0].end)
    return int(start), int(end), "-" if is_reverse else "+"


def _attributes(feature: Any, unique: str) -> str:
    """GenBank links a feature to its gene only by the qualifiers that they share."""
    given = feature.qualifiers
    gene = quote(next((given[key][0] for key in ("locus_tag", "gene", "label") if key in given), unique))
    family = f"ID={gene}" if feature.type == "gene" else f"ID={quote(unique)};geneID={gene}"
    kept = (f"{key}={','.join(quote(value, ':') for value in given[key])}" for key in _QUALIFIERS if key in given)
    return ";".join([family, *kept])
