"""The roles of a table's columns, as their titles show them."""

from motifstat.io.tables.sheet import titled_column

# These titles give a column its role, as `plain_title` spells them. Earlier patterns win.
BIOMART_START = r"\w+_start_bp|start_position"
HOMER_NAME = r"peak_?id_cmd\w*|name_cmd\w*|peakid"
ROLE_TITLES = {
    "sequence": ("seqnames", "chr", "chrom", "chromosome", "seqname|seqid|contig", "sequence(_name)?",
                 r"chromosome\w*_name"),
    "start": ("start", "chrom_?start", BIOMART_START),
    "end": ("end", "chrom_?end", "stop", r"\w+_end_bp|end_position"),
    "name": ("name", "names", "peak_id", HOMER_NAME, "id"),
    "strand": ("strand",),
    "summit": ("abs_summit", "(rel_?|peak_?)?summit(_?(pos|position|offset))?", "point_source", "peak"),
}  # fmt: skip


def role_column(titles: list[str], role: str) -> int | None:
    return titled_column(titles, *ROLE_TITLES[role])


def names_coordinates(titles: list[str]) -> bool:
    """Tell whether the titles include a start and an end."""
    return role_column(titles, "start") is not None and role_column(titles, "end") is not None


def coordinate_columns(titles: list[str]) -> tuple[int | None, int | None, int | None]:
    """Return the columns of the sequence, start and end. Any title will do for a sequence just before the start."""
    sequence, start, end = (role_column(titles, role) for role in ("sequence", "start", "end"))
    if sequence is None and start is not None and start in (1, 2) and titles[start - 1]:
        sequence = start - 1
    return sequence, start, end
