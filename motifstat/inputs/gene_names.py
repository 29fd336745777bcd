"""The search for genes by the names that people give them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

from motifstat.io.annotation.genes import Gene

_VERSION = re.compile(r"\.\d+(_\d+|_par_y)?$", re.IGNORECASE)
_ACCESSION = re.compile(r".*\d{6}")  # Only accessions have versions: in Y74C9A.2, the .2 is part of the name.
_CLONE = re.compile(r"[a-z]{1,2}\d{5,6}\.\d+", re.IGNORECASE)  # AC004556.1 and AC004556.3 are different genes.

_Index = dict[str, list[int]]


class GeneNames:
    """An index of genes by id, name, transcript and alias."""

    def __init__(self, genes: list[Gene]) -> None:
        self._genes = genes
        self._exact = [self._index(lambda gene: gene.ids), self._index(lambda gene: gene.names)]
        self._folded = [
            self._index(lambda gene: map(str.casefold, gene.ids)),
            self._index(lambda gene: map(str.casefold, gene.names)),
        ]

    def _index(self, words_of: Callable[[Gene], Iterable[str]]) -> _Index:
        index = defaultdict(list)
        for number, gene in enumerate(self._genes):
            for word in set(words_of(gene)):
                index[word].append(number)
        return dict(index)

    @cached_property
    def _stems(self) -> _Index:
        return self._index(
            lambda gene: (_stem(word.casefold()) for word in [*gene.ids, *gene.names, *gene.transcripts])
        )

    @cached_property
    def _transcripts(self) -> _Index:
        return self._index(lambda gene: map(str.casefold, gene.transcripts))

    @cached_property
    def _aliases(self) -> _Index:
        return self._index(lambda gene: map(str.casefold, gene.aliases))

    def find(self, name: str) -> list[int]:
        """Return the numbers of the genes that match. The exact case wins, since the fly's dl and Dl differ."""
        folded = name.casefold()
        for indexes, word in ((self._exact, name), (self._folded, folded)):
            if found := indexes[0].get(word) or indexes[1].get(word):
                return found
        stem = _stem(folded)
        found = self._transcripts.get(folded) or self._folded[0].get(stem) or self._folded[1].get(stem)
        if not found and (stem == folded or _ACCESSION.fullmatch(stem)):
            found = self._stems.get(stem)
        aliased = self._aliases.get(folded, [])
        return found or (aliased if len(aliased) == 1 else [])

    def knows(self, name: str) -> bool:
        return bool(self.find(name))


def _stem(name: str) -> str:
    return name if _CLONE.fullmatch(name) else _VERSION.sub("", name)
