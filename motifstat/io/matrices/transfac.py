"""TRANSFAC and its dialects: JASPAR's export, RSAT, SwissRegulon, PRODORIC. The writer follows JASPAR's export."""

import re
from collections.abc import Iterator

from motifstat.errors import error_at
from motifstat.io.fields import to_number
from motifstat.io.matrices.grid import Draft, Lines, count_text, parse_header, parse_row
from motifstat.model.matrix import Matrix


def read_transfac(source: str, lines: Lines) -> Iterator[Draft]:
    tags: dict[str, str] = {}
    draft = Draft(source, 1)
    for number, line in lines:
        tag, rest = [*line.split(None, 1), "", ""][:2]
        tag = tag.upper()
        # Some writers leave out the // between records.
        starts_record = tag in ("AC", "ID", "P0", "PO") or (tag == "DE" and "P0" not in tags)
        if tag.startswith("//") or (draft.rows and starts_record and (tag in tags or not tags)):
            yield from _closed(draft, tags)
            draft, tags = Draft(source, number + tag.startswith("//")), {}
        if tag in ("P0", "PO"):
            tags["P0"] = tags["PO"] = rest
            draft.letters = parse_header(source, number, " ".join(word for word in rest.split() if len(word) <= 2))
            if draft.letters is None:
                raise error_at(source, number, f"expected the letters A, C, G and T after {tag}")
        elif tag[:1].isdigit():
            # SwissRegulon names more columns after the four.
            has_more = len(tags.get("P0", "").split()) > 4
            row = parse_row(source, number, " ".join(line.split()[:5]) if has_more else line)
            if row is None or len(row.values) != 5:
                raise error_at(source, number, f"expected a position and four values, not {line.strip()[:60]!r}")
            draft.rows.append(row)
        elif tag:
            tags.setdefault(tag, rest.strip())
            if sites := re.search(r"(?:^|\s)n?sites:\s*(\S+)|^(\d+) .*(?:sites|sequences)", rest):
                draft.sites = max(stated, 1) if (stated := to_number(sites[1] or sites[2])) else draft.sites
            _annotate(draft, tag, rest.strip())
    yield from _closed(draft, tags)


def _annotate(draft: Draft, tag: str, text: str) -> None:
    """Fill in a draft's family, class or species from one line.

    JASPAR writes a factor's family and class as comments. TRANSFAC's OS line has a common name, then the Latin.
    """
    key, _, value = text.partition(":")
    if tag == "CC" and key == "tf_family":
        draft.family = value.replace("; ", "::")
    elif tag == "CC" and key == "tf_class":
        draft.structural_class = value.replace("; ", "::")
    elif tag == "OS":
        draft.species.append(text.rpartition(",")[2].rstrip("."))
    elif tag == "BF" and (species := re.search(r"Species:\s*(?:[^,;]*,)?([^;.]+)", text)):
        draft.species.append(species[1])


def _closed(draft: Draft, tags: dict[str, str]) -> Iterator[Draft]:
    names = [tags[tag] for tag in ("AC", "ID", "NA", "DE") if tags.get(tag)]
    if draft.rows or draft.letters or tags.keys() & {"AC", "ID"}:
        draft.id = names[0].split()[0] if names else ""
        draft.name = tags.get("NA") or tags.get("ID", "")
        draft.by_position = True
        if draft.rows:  # The positions may be numbered from any start.
            first = draft.rows[0].values[0]
            draft.rows = [row._replace(values=[row.values[0] - first, *row.values[1:]]) for row in draft.rows]
        yield draft


def transfac_lines(matrices: list[Matrix]) -> Iterator[str]:
    for matrix in matrices:
        family, structural_class, species = matrix.annotation
        yield from (f"AC  {matrix.id}", "XX", f"ID  {matrix.name}", "XX", f"DE  {matrix.id} {matrix.name}")
        yield from (f"OS  {each}" for each in species)
        yield "P0" + "".join(f"{base:>12}" for base in "ACGT")  # Other programs refuse a U here.
        for position, (counts, base) in enumerate(zip(matrix.values.tolist(), matrix.consensus), 1):
            yield f"{position:02}  " + " ".join(f"{count_text(count):>10} " for count in counts) + f"   {base}"
        yield "XX"
        for key, value in (("tf_family", family), ("tf_class", structural_class)):
            if value:
                yield f"CC  {key}:{value.replace('::', '; ')}"
        yield "//"
