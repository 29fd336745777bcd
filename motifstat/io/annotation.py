"""Genes from GTF, GFF3 or BED: where each starts, and what it is called."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from urllib.parse import unquote

import numpy as np

from motifstat.errors import MotifstatError, error_at
from motifstat.io.regions import bed, regions_of
from motifstat.io.regions.evidence import is_gff
from motifstat.io.regions.gff import attribute_pairs
from motifstat.io.regions.header import read_sheet
from motifstat.io.sheets import Sheet, coordinate, split_cells
from motifstat.io.source import Source
from motifstat.messages import log, quantity
from motifstat.model.arrays import Codes, Flags, Integers

_GENE = re.compile(r"\w*gene")
_TRANSCRIPT = re.compile(r"\w*(RNA|transcript|gene_segment)")
_PART = re.compile(r"exon|CDS")
_GENE_ID = re.compile(r'(?:^|;)\s*gene_id +"?([^";]+)')  # in GTF
_ID, _PARENT = (re.compile(rf"(?:^|;)\s*{key}=([^;,]+)") for key in ("ID", "Parent"))
_NAME_KEYS = ("gene_name", "gene", "gene_symbol", "Name", "locus_tag")
_ALIAS_KEYS = ("Alias", "gene_synonym")
_PART_ENDINGS = [
    int.from_bytes(ending, "little") for ending in (b"exon", b"\tCDS", b"odon", b"\tUTR", b"_UTR", b"_utr")
]
_TABBED = re.compile(
    rb"(?m)^[^#\t\n][^\t\n]*\t[^\t\n]*\t[^\t\n\"]*[A-Za-z]\t\d+\t\d+\t[^\t\n]*\t[-+.?]\t[^\t\n]*\t[^\"]"
)


@dataclass(slots=True)
class Gene:
    sequence: str
    start: int  # from 0
    end: int
    strand: str
    line: int
    ids: list[str]
    names: list[str]
    aliases: list[str]

    @property
    def label(self) -> str:
        return (self.names or self.ids)[0]


def read_genes(source: Source) -> list[Gene]:
    """Return the genes in the order of the file. A gene without a line of its own spans all its transcripts."""
    source.allow_rereading()
    blocks = source.text_blocks()
    head = next(blocks)
    if _TABBED.search(head):
        genes = _from_features(source.name, _feature_lines(source, chain([head], blocks)))
    elif is_gff(sheet := read_sheet(source)):  # A spreadsheet may have saved it without tabs.
        genes = _from_features(
            source.name, ((line, [*row[:8], ";".join(row[8:])]) for line, row in zip(sheet.lines, sheet.rows))
        )
    else:
        genes = _from_regions(sheet)
    stranded = [gene for gene in genes if gene.strand in bed.SIGNS]
    if not stranded:
        lack = (
            "its genes have no strand, so their promoters are unknown"
            if genes
            else "it holds no genes, transcripts or exons"
        )
        raise MotifstatError(f"{source.name}: {lack}; expected GTF, GFF3, or BED with six columns")
    if len(stranded) < len(genes):
        log.warning(f"{source.name}: skipped {quantity(len(genes) - len(stranded), 'gene')} without a strand")
    return stranded


def _from_regions(sheet: Sheet) -> list[Gene]:
    """Make genes from a table of regions, in which rows that share a name are the transcripts of one gene."""
    regions, genes = regions_of(sheet, {}), dict[tuple[str, str, str], Gene]()
    # Regions take a missing strand for the forward one, but a promoter needs it stated.
    forward = {line for line, row in zip(sheet.lines, sheet.rows) if not {"+", "plus"}.isdisjoint(row[3:])}
    if not forward and regions.reverse.any():  # the strands are numbers
        forward = {line for line, row in zip(sheet.lines, sheet.rows) if not {"0", "1", "+1"}.isdisjoint(row[3:])}
    columns = (each.tolist() for each in (regions.starts, regions.ends, regions.reverse, regions.lines))
    for sequence, name, start, end, reverse, line in zip(regions.sequences, regions.names, *columns):
        strand = "-" if reverse else "+" if line in forward else "."
        _extend(genes, name.decode(), Gene(sequence.decode(), start, end, strand, line, [name.decode()], [], []))
    return list(genes.values())


def _extend(genes: dict[tuple[str, str, str], Gene], key: str, part: Gene) -> None:
    gene = genes.setdefault((key, part.sequence, part.strand), part)
    gene.start, gene.end = min(gene.start, part.start), max(gene.end, part.end)


def _from_features(source: str, features: Iterable[tuple[int, list[str]]]) -> list[Gene]:
    stated: dict[tuple[str, str, str], Gene] = {}  # genes that have a line of their own
    implied: dict[tuple[str, str, str], Gene] = {}  # genes known only from their transcripts or exons
    parents: dict[str, str] = {}  # of GFF3's transcripts
    for line, cells in features:
        if len(cells) < 9:
            raise error_at(source, line, f"expected the nine columns of GTF or GFF3, not {' '.join(cells)[:60]!r}")
        sequence, _, kind, _, _, _, strand, _, text = cells[:9]
        is_gene = bool(_GENE.fullmatch(kind))
        if not (is_gene or _TRANSCRIPT.fullmatch(kind) or _PART.fullmatch(kind)):
            continue
        if found := _GENE_ID.search(text):
            key, is_own = found[1], is_gene
        else:
            own, parent = (found[1] if (found := each.search(text)) else "" for each in (_ID, _PARENT))
            key, is_gene, is_own = parent or own or text, is_gene and not parent, not parent
            if own and parent and not _PART.fullmatch(kind):
                parents[own] = parent
        if (place := (key, sequence, strand)) in stated and not is_gene:
            continue
        start, end = coordinate(cells[3]), coordinate(cells[4])
        if start is None or end is None or start > end:
            raise error_at(
                source, line, f"expected the start and end of a feature, not {cells[3][:20]!r} and {cells[4][:20]!r}"
            )
        genes = stated if is_gene else implied
        names = ([], [], []) if place in genes else _names(key, text, is_own)
        _extend(genes, key, Gene(sequence, start - 1, end, strand, line, *names))
    orphans: dict[tuple[str, str, str], Gene] = {}
    for (key, sequence, strand), gene in implied.items():
        for _ in range(5):  # Climb from an exon to its transcript, and on to its gene.
            key = parents.get(key, key)
        if (key, sequence, strand) not in stated:
            _extend(orphans, key, replace(gene, ids=[_without_prefix(key), *gene.ids[1:]]))
    genes_in_order = sorted([*stated.values(), *orphans.values()], key=lambda gene: gene.line)
    return [replace(gene, sequence=unquote(gene.sequence)) if "%" in gene.sequence else gene for gene in genes_in_order]


def _without_prefix(identifier: str) -> str:
    """Return a gene's id without the prefix that Ensembl (gene:ID) or NCBI (gene-ID) gives it."""
    return re.sub(r"(?i)^gene[:-]", "", unquote(identifier))


def _names(key: str, text: str, is_own: bool) -> tuple[list[str], list[str], list[str]]:
    """Return a gene's ids, names and aliases. A transcript's Name is not its gene's."""
    values: dict[str, list[str]] = {}
    for name, value in attribute_pairs(text):
        values.setdefault(name, []).extend(map(unquote, value.split(",")))
    links = [*values.get("Dbxref", []), *values.get("db_xref", [])]
    entrez = [link.removeprefix("GeneID:") for link in links if link.startswith("GeneID:")]
    names = [name for each in _NAME_KEYS if is_own or each != "Name" for name in values.get(each, []) if name]
    aliases = [alias for each in _ALIAS_KEYS for alias in values.get(each, [])]
    return [_without_prefix(key), *values.get("gene_id", []), *entrez], names, aliases


def _feature_lines(source: Source, blocks: Iterator[bytes]) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and cells of each line that may matter. A human GTF has millions that do not."""
    held, lines, has_genes = b"", 0, False
    for block in chain(blocks, [b"\n"]):
        text, line_end, held = (held + block).rpartition(b"\n")
        if not line_end:
            continue
        codes = np.frombuffer(text + b"\n" + bytes(40), np.uint8)
        ends = np.flatnonzero(codes == ord("\n"))
        starts = np.append(0, ends[:-1] + 1)
        is_needless, has_genes = _needless_parts(codes, starts, ends, has_genes)
        for number in np.flatnonzero(~is_needless).tolist():
            line = text[starts[number] : ends[number]].decode()
            if line.startswith(("##FASTA", ">")):
                return
            if line.strip() and not line.startswith(("#", "track", "browser")) and (lines + number or "\t" in line):
                yield lines + number + 1, line.split("\t") if "\t" in line else split_cells(line)
        lines += len(ends)


def _needless_parts(codes: Codes, starts: Integers, ends: Integers, has_genes: bool) -> tuple[Flags, bool]:
    """Tell which lines are exons, codons and the like that lie within a gene or transcript that has its own line."""
    tabs = np.append(np.flatnonzero(codes == ord("\t")), [len(codes) - 40] * 8)
    firsts = np.searchsorted(tabs, starts)
    is_feature = tabs[firsts + 7] < ends
    bytes_from = np.lib.stride_tricks.sliding_window_view(codes, 32)
    endings = np.ascontiguousarray(bytes_from[np.maximum(tabs[firsts + 2] - 4, 0), :4]).view("<u4")[:, 0]
    is_part = is_feature & np.isin(endings, _PART_ENDINGS)
    owners = np.maximum.accumulate(np.where(is_feature & ~is_part, np.arange(len(starts)), -1))
    # In GTF a part's attributes begin as its transcript's do. In GFF3 they begin with ID or Parent.
    beginnings = bytes_from[tabs[firsts + 7] + 1]
    is_like_owner = (owners >= 0) & (beginnings.view(np.uint64) == beginnings[owners].view(np.uint64)).all(axis=1)
    is_gff3 = (beginnings[:, 2] == ord("=")) | (beginnings[:, 6] == ord("="))
    follows_gene = has_genes | np.logical_or.accumulate(is_feature & (endings == int.from_bytes(b"gene", "little")))
    return is_part & np.where(is_gff3, follows_gene, is_like_owner), bool(follows_gene[-1])
