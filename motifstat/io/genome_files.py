"""A genome that comes as many FASTA files: in a folder, or in a tar or zip archive."""

import os
import re
from itertools import chain

from motifstat.errors import MotifstatError
from motifstat.io.archives import files_below, is_archive, members
from motifstat.io.source import NotText, Source
from motifstat.messages import log, quantity, some_of

_FASTA = re.compile(rb"\s*([;#].*\s+)*>")


def sequence_files(source: Source) -> list[Source]:
    """Return the FASTA files of a folder or an archive, in the order of their names; or else the file itself."""
    if source.path != "-" and os.path.isdir(source.path):
        files = list(map(Source, files_below(source.path)))
    elif source.is_file and is_archive(head := next(blocks := source.binary_blocks())):
        files = members(source.name, head, chain([head], blocks))
    else:
        return [source]
    fasta = list(filter(_is_fasta, files))
    if not fasta:
        raise MotifstatError(f"{source.name}: it holds no FASTA file")
    others = [
        os.path.basename(file.name) for file in files if file not in fasta and not file.name.endswith((".fai", ".gzi"))
    ]
    skipped = f", and skipped {some_of(others)}" if others else ""
    log.info(f"{source.name}: read {quantity(len(fasta), 'FASTA file')}{skipped}")
    return fasta


def _is_fasta(file: Source) -> bool:
    try:
        return bool(_FASTA.match(next(file.text_blocks())))
    except NotText:
        return False
