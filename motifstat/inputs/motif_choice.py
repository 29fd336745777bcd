"""The choice among a library's motifs: by --select, --species and --expressed."""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from motifstat import options
from motifstat.errors import MotifstatError
from motifstat.io.source import Source
from motifstat.messages import log, quantity, some_of
from motifstat.model.matrix import Matrix
from motifstat.model.pattern import Pattern
from motifstat.model.species import is_of, latin_name
from motifstat.options.given import Given

# What libraries add to a factor's name: JASPAR's (var.2), HOMER's (Zf)/experiment, and HOCOMOCO's _HUMAN.H11MO.0.A.
_AFTER_FACTOR = re.compile(r"\(var\.\d+\)$|\([^()]*\)/.*|(_HUMAN|_MOUSE)?\.H\d\d[A-Z].*")


def chosen(sources: list[Matrix | Pattern], given: Given) -> list[Matrix | Pattern]:
    if globs := given[options.SELECT]:
        sources = _selected(sources, globs)
    if species := given[options.SPECIES]:
        sources = _of_species(sources, species)
    if lists := given[options.EXPRESSED]:
        sources = _expressed(sources, lists)
    return sources


def factors_of(source: Matrix | Pattern) -> list[str]:
    """Return the factors that a motif's name stands for, in lower case. A dimer has two."""
    return re.split("::?", _AFTER_FACTOR.sub("", source.name).casefold())


def _selected(sources: list[Matrix | Pattern], globs: Sequence[str]) -> list[Matrix | Pattern]:
    def matching(*texts: str) -> list[str]:
        return [glob for glob in globs if any(fnmatchcase(text.casefold(), glob.casefold()) for text in texts)]

    kept = [source for source in sources if matching(source.id, source.name)]
    dimers = [each for each in sources if "::" in each.name and not matching(each.id, each.name)]
    hint = ""
    if passed := {each.name: found[0] for each in dimers if (found := matching(*each.name.split("::")))}:
        name, glob = next(iter(passed.items()))
        wider = f"{glob}::*" if matching(name.partition("::")[0]) else f"*::{glob}"
        hint = f"passes over {some_of(passed)}; add --select '{wider}' to keep {name}"
    if not kept:
        raise MotifstatError(f"--select {' '.join(globs)} matches no motif's id or name{hint and f'. It {hint}'}")
    if hint:
        log.info(f"--select {hint}")
    return kept


def _expressed(sources: list[Matrix | Pattern], lists: Sequence[Any]) -> list[Matrix | Pattern]:
    from motifstat.inputs.region_files import sheet_in_memory
    from motifstat.io.gene_lists import gene_column, read_gene_list

    factors, genes = {factor for source in sources for factor in factors_of(source)}, set[str]()

    def is_factor(name: str) -> bool:
        return name.casefold() in factors

    for given in lists:
        sheet = (
            read_gene_list(Source(given), is_factor) if isinstance(given, Path) else sheet_in_memory(given, "expressed")
        )
        # Few genes are factors, so the column is told by the rows that name one.
        telling = sheet.take(row for row, cells in enumerate(sheet.rows) if any(map(is_factor, cells[:50])))
        if not telling.rows:
            examples = some_of(source.name for source in sources)
            raise MotifstatError(
                f"--expressed: {sheet.source} names none of the factors, such as {examples}; it needs symbols"
            )
        genes.update(map(str.casefold, sheet.cells(gene_column(telling, is_factor))))
    if not (kept := [source for source in sources if genes.issuperset(factors_of(source))]):
        raise MotifstatError("--expressed keeps no motif, since a dimer needs both of its factors")
    log.info(f"--expressed keeps {len(kept):,} of {quantity(len(sources), 'motif')}")
    return kept


def _of_species(sources: list[Matrix | Pattern], wanted: tuple[str, ...]) -> list[Matrix | Pattern]:
    """Keep the motifs that are from a wanted species, and those whose species is not stated."""
    from motifstat.io.jaspar import species_of_taxon

    stated = [source.annotation.species if isinstance(source, Matrix) else () for source in sources]
    names = [species_of_taxon(name) if latin_name(name).isdecimal() else latin_name(name) for name in wanted]
    present = Counter(species for of_one in stated for species in of_one)
    if not present:
        raise MotifstatError("--species: these motifs do not say which species they are from; JASPAR's do")
    for name in wanted:
        if not any(is_of(species, names[wanted.index(name)]) for species in present):
            known = some_of((species for species, _ in present.most_common()), 8)
            raise MotifstatError(f"--species {name}: none of the motifs is from that species; they are from {known}")
    is_kept = [not of_one or any(is_of(species, name) for species in of_one for name in names) for of_one in stated]
    others = Counter(of_one[0] for of_one, kept in zip(stated, is_kept) if not kept)
    if others:
        listing = some_of(f"{count:,} from {species}" for species, count in others.most_common())
        log.info(
            f"--species left out {quantity(others.total(), 'motif')} ({listing}); "
            "some factors are known only from another species, and --expressed keeps those by name"
        )
    if unstated := stated.count(()):
        log.info(f"--species kept {quantity(unstated, 'motif')} with no stated species")
    return [source for source, kept in zip(sources, is_kept) if kept]
