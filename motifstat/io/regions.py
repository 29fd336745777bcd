"""Regions of sequences: from BED files, and from record names such as chr1:100-300."""

import re
from collections import defaultdict
from typing import NamedTuple

from motifstat.errors import MotifstatError, error_at
from motifstat.io.fields import split_fields, to_number
from motifstat.io.sequences import clean_name
from motifstat.io.source import Source

_COORDINATES = re.compile(rb"(?:.*::)?(.+):(\d[\d,]{0,17})-(\d[\d,]{0,17})(\([-+.]?\)|:[-+]|/rc)?")


class Region(NamedTuple):
    start: int
    end: int
    reverse: bool
    name: bytes
    line: int = 0


def read_regions(source: Source) -> dict[bytes, list[Region]]:
    """The regions of each sequence, sorted. One without a name is called sequence:start-end."""
    regions: dict[bytes, list[Region]] = defaultdict(list)
    seen_header = False
    for number, line in source.lines():
        fields = [field.strip(' "') for field in line.split("\t")]
        if len(fields) < 3:
            fields = split_fields(line)
        if not any(fields) or re.match(r"\s*\"?(#|(track|browser)(\s|$))", line):
            continue
        edges = [to_number(field) for field in fields[1:3]]
        if not regions and not seen_header and edges == [None, None]:
            seen_header = True
            continue
        if len(edges) < 2 or not all(edge is not None and edge.is_integer() for edge in edges):
            raise error_at(source.name, number, f"expected BED: a sequence name, a start and an end, not {line[:60]!r}")
        start, end = int(float(fields[1])), int(float(fields[2]))
        if not 0 <= start <= end:
            raise error_at(source.name, number, f"the region {start}-{end} must have 0 <= start <= end")
        name = fields[3] if len(fields) > 3 and fields[3] not in ("", ".") else f"{fields[0]}:{start}-{end}"
        reverse = fields[5:6] == ["-"]
        regions[clean_name(fields[0])].append(Region(start, end, reverse, clean_name(name), number))
    return {sequence: sorted(found) for sequence, found in regions.items()}


def region_of_header(header: bytes, length: int) -> tuple[bytes, Region]:
    """bedtools counts from zero and samtools from one; the record's length tells which wrote the name."""
    match = _COORDINATES.fullmatch(header)
    if not match:
        raise MotifstatError(f"--header-coordinates: the record {header.decode()} is not named like chr1:100-300")
    start, end = (int(number.replace(b",", b"")) for number in match.group(2, 3))
    if end - start not in (length, length - 1) or end < length:
        raise MotifstatError(
            f"--header-coordinates: the record {header.decode()} has {length} letters, which its name does not span"
        )
    return match[1], Region(end - length, end, match[4] in (b"(-)", b":-", b"/rc"), header)
