"""Genes from the lines of GTF and GFF3, whose features name their parents."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from urllib.parse import unquote

from motifstat.errors import error_at
from motifstat.io.annotation.genes import Gene
from motifstat.io.regions.gff import attribute_pairs
from motifstat.io.source import Source
from motifstat.io.tables.numbers import coordinate
from motifstat.io.tables.sheet import shown
from motifstat.model import limits

_GENE, _TRANSCRIPT = re.compile(r"\w*gene"), re.compile(r"\w*(RNA|transcript|gene_segment)")
_PARTS = ("exon", "CDS")
# Each pattern begins with its key, which is many times as quick to find as the semicolon before it.
_GENE_ID, _TRANSCRIPT_ID = (re.compile(rf'{key}(?<![^\s;]{key}) +"?([^";]+)') for key in ("gene_id", "transcript_id"))
_ID, _PARENT, _GFFREAD_GENE, _GFF_GENE, _LOCUS_TAG, _ACCESSION = (
    re.compile(rf"{key}=(?<![^\s;]{key}=)([^;,]*[^;,\s])")
    for key in ("ID", "Parent", "geneID", "gene_id", "locus_tag", "transcript_id")
)
_PREFIX = re.compile(r"^(gene[:-]|transcript:|rna-)", re.IGNORECASE)
_BARE_ID = re.compile(r"[\w.:-]{2,}")
_NAME_KEYS = ("gene_name", "gene", "gene_symbol", "symbol", "Name", "locus_tag")
_ALIAS_KEYS = ("Alias", "gene_synonym")
_TYPE_KEYS = ("gene_type", "gene_biotype", "biotype", "locus_type")
_CANONICAL_TAGS = re.compile("MANE[_ ]Select|Ensembl_canonical")
# This matches a transcript's line, and as `parts` the lines after it that name it, which are most of a file.
_WITH_PARTS = re.compile(
    rb"""^(?:[^\t\n]*+\t){2}\w*?(?:RNA|transcript)\t(?:[^\t\n]*+\t){5}
    (?:(gene_id\ "[^"\n]*+";)|ID=([^;\n]++)).*+\n
    (?P<parts>(?:(?:[^\t\n]*+\t){2}(?:exon|CDS|\w*?(?:codon|UTR|utr))\t(?:[^\t\n]*+\t){5}
    (?:\1|(?:ID=[^;\n]*+;)?Parent=\2(?![^;\n])).*+\n)++)""",
    re.MULTILINE | re.VERBOSE,
)

_Place = tuple[str, str, str]  # an id, a sequence and a strand


@dataclass(slots=True)
class _Transcript:
    start: int
    end: int
    line: int
    kind: str  # of its own line, or else of its first part
    parent: str  # empty if it is not known
    ids: list[str]
    is_canonical: bool
    text: str  # its attributes, if they may be needed to name its gene
    is_own: bool  # whether the attributes are the gene's own, since there is no parent


def lines_that_matter(source: Source, blocks: Iterator[bytes]) -> Iterator[tuple[int, str]]:
    """Yield an annotation's lines with their numbers, but not those of the parts of transcripts."""
    held, number = b"", 1
    for block in chain(blocks, [b"\n"]):
        text, line_end, held = (held + block).rpartition(b"\n")
        text, start = text + line_end, 0
        for first, last in [*(match.span("parts") for match in _WITH_PARTS.finditer(text)), (len(text), len(text))]:
            lines = text[start:first].decode().split("\n")[:-1]
            yield from enumerate(lines, number)
            number, start = number + len(lines) + text.count(b"\n", first, last), last
        if len(held) > limits.TABLE_LINE:
            raise source.long_line(number, limits.TABLE_LINE)


class Features:
    """A collector of features. A gene without a line of its own spans all its transcripts, and they their exons."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._genes: dict[_Place, Gene] = {}
        self._transcripts: dict[_Place, _Transcript] = {}
        self._unnamed: dict[str, tuple[_Place, int, int]] = {}  # the last gene and transcript whose line has only an id
        self.circles: dict[str, int] = {}  # the lengths of the circular sequences

    def add(self, line: int, cells: list[str]) -> None:
        if len(cells) < 9:
            raise error_at(
                self._source, line, f"expected the nine columns of GTF or GFF3, not {shown(' '.join(cells), 60)}"
            )
        sequence, kind, strand, text = unquote(cells[0]), cells[2], cells[6], ";".join(cells[8:])
        is_gene, is_part = bool(_GENE.fullmatch(kind)), kind in _PARTS
        is_circle = "ircular=" in text and "is_circular=true" in text.lower()
        if not (is_gene or is_part or is_circle or _TRANSCRIPT.fullmatch(kind)):
            return
        start, end = coordinate(cells[3]), coordinate(cells[4])
        if start is None or end is None or start > end:
            cause = f"expected the start and end of a feature, not {shown(cells[3])} and {shown(cells[4])}"
            raise error_at(self._source, line, cause)
        start -= 1
        if is_circle and start == 0 and not is_gene and not is_part:
            self.circles[sequence] = end
            return
        if is_part and self._unnamed_around("transcript", sequence, strand, start, end):
            return
        identifier, parent = self._family(text, kind, is_gene, (sequence, strand, start, end))
        place = identifier, sequence, strand
        if is_gene and not parent:
            if place not in self._genes:
                self._genes[place] = _gene(place, start, end, line, text, kind)
            self._genes[place].extend(start, end)
        elif (known := self._transcripts.get(place)) and (is_part or known.kind not in _PARTS):
            if known.kind in _PARTS or not is_part:
                known.start, known.end = min(known.start, start), max(known.end, end)
        else:
            is_own = not parent and (not is_part or not _PARENT.search(text))
            ids = [identifier.rpartition("\t")[2], *_ACCESSION.findall(text)]
            is_canonical, needed = bool(_CANONICAL_TAGS.search(text)), (parent, sequence, strand) not in self._genes
            self._transcripts[place] = _Transcript(
                start, end, line, kind, parent, ids, is_canonical, text if needed else "", is_own
            )

    def _family(self, text: str, kind: str, is_gene: bool, span: tuple[str, str, int, int]) -> tuple[str, str]:
        """Return the id of a gene, of a transcript or of a part's transcript; and that of its parent, if known."""
        if gene := _GENE_ID.search(text):  # GTF
            transcript = None if is_gene else _TRANSCRIPT_ID.search(text)
            return (gene[1], "") if is_gene else (f"{gene[1]}\t{transcript[1] if transcript else ''}", gene[1])
        if _BARE_ID.fullmatch(text) and kind not in _PARTS:  # AUGUSTUS and BRAKER write just an id.
            self._unnamed["gene" if is_gene else "transcript"] = (text, *span[:2]), *span[2:]
            return text, "" if is_gene else self._unnamed_around("gene", *span) or re.sub(r"\.t\d+$", "", text)
        parent = _value(_PARENT, text)
        if kind in _PARTS and parent:
            return parent, ""
        if not parent and not is_gene:
            parent = _value(_GFFREAD_GENE, text) or _value(_GFF_GENE, text)
        return _value(_ID, text) or text, parent

    def _unnamed_around(self, kind: str, sequence: str, strand: str, start: int, end: int) -> str:
        place, first, last = self._unnamed.get(kind, (("", "", ""), 0, 0))
        return place[0] if place[1:] == (sequence, strand) and first <= start and end <= last else ""

    def genes(self) -> list[Gene]:
        """Return the genes in the order of the file."""
        implied: dict[_Place, Gene] = {}
        names = {name for gene in self._genes.values() for name in gene.names}
        for place, transcript in self._transcripts.items():
            root, top = self._root(place)
            if gene := self._genes.get(root):
                if top is not transcript or transcript.kind == "CDS":  # It does not begin where transcription does.
                    continue
            elif self._genes and not top.parent and self._is_stray(top, names):
                continue
            else:
                if root not in implied:
                    implied[root] = _gene(root, top.start, top.end, top.line, top.text, top.kind, top.is_own)
                (gene := implied[root]).extend(transcript.start, transcript.end)
            gene.add_transcript(transcript.start, transcript.end)
            gene.transcripts += [_without_prefix(each) for each in transcript.ids if each]
            gene.type = gene.type or ("protein_coding" if transcript.kind in ("mRNA", "CDS") else "")
            if transcript.is_canonical and gene.canonical_start is None:
                gene.canonical_start = gene.transcript_starts[-1]
        return sorted([*self._genes.values(), *implied.values()], key=lambda gene: gene.line)

    def _root(self, place: _Place) -> tuple[_Place, _Transcript]:
        """Climb from a transcript to its gene. Also return the transcript just below that, such as a precursor."""
        top = self._transcripts[place]
        for _ in range(5):
            if not top.parent or (place := (top.parent, *place[1:])) in self._genes or place not in self._transcripts:
                break
            top = self._transcripts[place]
        return place, top

    @staticmethod
    def _is_stray(orphan: _Transcript, names: set[str]) -> bool:
        """Tell whether a feature without a known parent belongs to one of the genes that have a line."""
        is_part = orphan.kind == "exon" or (orphan.kind == "CDS" and not orphan.is_own)
        return is_part or any(tag in names for tag in _LOCUS_TAG.findall(orphan.text))


def _value(attribute: re.Pattern[str], text: str) -> str:
    return found[1] if (found := attribute.search(text)) else ""


def _without_prefix(identifier: str) -> str:
    """Return an id without the prefix that Ensembl (gene:ID) or NCBI (gene-ID) gives it."""
    return _PREFIX.sub("", unquote(identifier))


def _gene(place: _Place, start: int, end: int, line: int, text: str, kind: str, is_own: bool = True) -> Gene:
    """Make a gene from the attributes of its own line, or else of a transcript's, whose Name is not the gene's."""
    values: dict[str, list[str]] = {}
    for key, value in attribute_pairs(text):
        values.setdefault(key, []).append(value)

    def of(keys: tuple[str, ...]) -> list[str]:
        lists = (value for key in keys if key in values and (is_own or key != "Name") for value in values[key])
        return [unquote(item) for each in lists for item in each.split(",") if item]

    entrez = [link.removeprefix("GeneID:") for link in of(("Dbxref", "db_xref")) if link.startswith("GeneID:")]
    ids = [_without_prefix(place[0]), *of(("gene_id",)), *entrez]
    names = [
        *of(_NAME_KEYS),
        *(tag for tags in of(("old_locus_tag",)) for tag in tags.split(",")),
    ]  # NCBI escapes those
    stated_type = next(iter(of(_TYPE_KEYS)), "")
    own_type = kind.removesuffix("_gene") if kind not in ("gene", "transcript", "mRNA", *_PARTS) else ""
    return Gene(place[1], start, end, place[2], line, ids, names, of(_ALIAS_KEYS), stated_type or own_type)
