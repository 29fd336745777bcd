"""A gene as an annotation gives it, and the choice among its copies."""

import re
from dataclasses import dataclass, field

from motifstat.model.regions import plain_name

# These are alternative contigs, patches and unplaced scaffolds, as UCSC, Ensembl and NCBI name them.
_NOT_PRIMARY = re.compile(r".*_(alt|fix|random|hap\d+|PATCH)$|chrUn|CHR_|HSCHR|N[TW]_|(GL|JH|K[INQVZ]|M[LU])\d{6}")


@dataclass(slots=True)
class Gene:
    sequence: str
    start: int  # from 0
    end: int
    strand: str
    line: int
    ids: list[str]
    names: list[str] = field(default_factory=list)
    aliases: list[str] = field(default_factory=list)
    type: str = ""
    transcripts: list[str] = field(default_factory=list)  # their ids
    transcript_starts: list[int] = field(default_factory=list)  # their 5' ends, which on the reverse strand are `end`s
    canonical_start: int | None = None

    @property
    def label(self) -> str:
        return (self.names or self.ids)[0]

    @property
    def five_prime(self) -> int:
        return self.start if self.strand == "+" else self.end

    def extend(self, start: int, end: int) -> None:
        self.start, self.end = min(self.start, start), max(self.end, end)

    def add_transcript(self, start: int, end: int) -> None:
        self.transcript_starts.append(start if self.strand == "+" else end)


def without_copies(genes: list[Gene]) -> list[Gene]:
    """Drop the genes on alternative contigs and patches that a primary chromosome has, and those on Y that X has."""
    plain = {name: plain_name(name.encode()) for name in {gene.sequence for gene in genes}}
    others = {name for name in plain if _NOT_PRIMARY.match(name)}
    on_primary = {gene.label for gene in genes if gene.sequence not in others}
    on_x = {gene.label for gene in genes if plain[gene.sequence] == b"X"}

    def is_copy(gene: Gene) -> bool:
        return (
            gene.label in on_primary if gene.sequence in others else plain[gene.sequence] == b"Y" and gene.label in on_x
        )

    return [gene for gene in genes if not is_copy(gene)]
