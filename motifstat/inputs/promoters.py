"""The promoters of the genes that --annotation and --genes name, as regions."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from motifstat.errors import MotifstatError
from motifstat.inputs.region_files import NamedRegions, sheet_in_memory
from motifstat.io.annotation import Gene, read_genes
from motifstat.io.gene_lists import gene_column, read_gene_list
from motifstat.io.sequences import clean_names
from motifstat.io.sheets import Sheet, is_missing
from motifstat.io.source import Source
from motifstat.messages import log, quantity, some_of
from motifstat.model.arrays import objects
from motifstat.model.regions import Regions

_VERSION = re.compile(r"\.\d+(_\d+)?$")
_ACCESSION = re.compile(r".*\d{6}")  # Only accessions have versions: in Y74C9A.2, the .2 is part of the name.


class GeneNames:
    """An index of genes by id, name and alias, which ignores case."""

    def __init__(self, genes: list[Gene]) -> None:
        self._ids, self._names, self._aliases, self._stems = (defaultdict[str, list[int]](list) for _ in range(4))
        for number, gene in enumerate(genes):
            for index, words in ((self._ids, gene.ids), (self._names, gene.names), (self._aliases, gene.aliases)):
                for word in set(map(str.casefold, words)):
                    index[word].append(number)
                    if index is not self._aliases and (stem := _VERSION.sub("", word)) != word:
                        self._stems[stem].append(number)

    def find(self, name: str) -> list[int]:
        """Return the numbers of the genes that match: by id, by name, by either without its version, or by alias."""
        name = name.casefold()
        stem = _VERSION.sub("", name)
        found = self._ids.get(name) or self._names.get(name) or self._ids.get(stem) or self._names.get(stem)
        if not found and (stem == name or _ACCESSION.fullmatch(stem)):
            found = self._stems.get(stem)
        aliased = self._aliases.get(name, [])
        return list(dict.fromkeys(found or aliased * (len(aliased) == 1)))

    def knows(self, name: str) -> bool:
        return bool(self.find(name))


class Promoters:
    """The promoter of each gene in an annotation."""

    def __init__(self, annotation: Path, upstream: int, downstream: int) -> None:
        self._source = Source(annotation)
        genes = read_genes(self._source)
        self._names, self._examples = GeneNames(genes), some_of(gene.label for gene in genes[:4])
        reverse = np.array([gene.strand != "+" for gene in genes])
        five_prime = np.array([gene.end if is_reverse else gene.start for gene, is_reverse in zip(genes, reverse)])
        starts = five_prime - np.where(reverse, downstream, upstream)
        self._regions = Regions.of(
            clean_names([gene.sequence for gene in genes]),
            starts,
            starts + upstream + downstream,
            reverse=reverse,
            names=objects(clean_names([gene.label for gene in genes])),
            lines=np.array([gene.line for gene in genes]),
        )

    def of_all(self) -> NamedRegions:
        return NamedRegions(self._regions, [self._source.name], "promoter")

    def of_lists(self, lists: Sequence[Any], label: tuple[str, str] | None = None) -> NamedRegions:
        """Return the promoters of the listed genes. `label` is an option, and the column of the lists that it names."""
        sheets = list(map(self._sheet, lists))
        parts = [self._of_list(sheet, number, label) for number, sheet in enumerate(sheets)]
        return NamedRegions(Regions.join(parts), [sheet.source for sheet in sheets], "promoter")

    def is_list(self, given: Any) -> bool:
        """Tell whether an input is a list of genes, and not a file of regions or sequences."""
        try:
            sheet = self._sheet(given).sample()
        except MotifstatError:
            return False
        names = set(sheet.cells(gene_column(sheet, self._names.knows)))
        return 2 * sum(map(self._names.knows, names)) >= max(len(sheet.rows), 1)

    def _sheet(self, given: Any) -> Sheet:
        if isinstance(given, Path | Source):
            return read_gene_list(given if isinstance(given, Source) else Source(given), self._names.knows)
        return sheet_in_memory(given, "genes")

    def _of_list(self, sheet: Sheet, file: int, label: tuple[str, str] | None) -> Regions:
        if column := gene_column(sheet, self._names.knows):
            log.info(f"{sheet.source}: the genes are taken from column {column + 1}")
        labels = sheet.cells(sheet.find(label[1], label[0]) if label else None)
        rows: dict[tuple[int, str], int] = {}  # by gene and label
        unknown, ambiguous = [], []
        for name, own_label, line in zip(sheet.cells(column), labels, sheet.lines):
            if found := self._names.find(name):
                rows.setdefault((found[0], own_label), line)
                ambiguous += [name] * (len(found) > 1)
            elif not is_missing(name):
                unknown.append(name)
        self._report(sheet.source, len(rows), list(dict.fromkeys(unknown)), ambiguous)
        regions = self._regions[np.array([gene for gene, _ in rows], np.int64)]
        own = objects([own_label for _, own_label in rows])
        return replace(regions, labels=own, files=np.full(len(regions), file), lines=np.array(list(rows.values())))

    def _report(self, source: str, found: int, unknown: list[str], ambiguous: list[str]) -> None:
        annotation = self._source.name
        if not found:
            listed = f"its genes ({some_of(unknown)}) are not" if unknown else "it names no genes"
            raise MotifstatError(f"{source}: {listed} in {annotation}, whose genes are named like {self._examples}")
        if unknown:
            log.warning(
                f"{source}: {len(unknown):,} of {found + len(unknown):,} genes are not in {annotation} "
                f"({some_of(unknown, 5)})"
            )
        if ambiguous:
            log.warning(
                f"{source}: found several genes for {quantity(len(ambiguous), 'name')} ({some_of(ambiguous)}); "
                "the first of each is taken"
            )
