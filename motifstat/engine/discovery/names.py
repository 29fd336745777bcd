"""Names a discovered motif after those of a library that are like it, and enriched through the same sites."""

from collections.abc import Sequence

import numpy as np

from motifstat.engine.matrices.similarity import Alignment, Profiles, align, profile
from motifstat.engine.sites.best import BestSites
from motifstat.engine.sites.scorer import Scorer
from motifstat.model.arrays import Floats, Integers
from motifstat.model.sequences import SequenceSet

LEAST_SIMILARITY = 0.7
_LEAST_SHARED = 0.3  # of the sites of whichever motif has fewer
_AS_ALIKE = 0.08  # Within this of the greatest similarity, the more enriched motif is the better name.
_MOST_TRIED = 32


class Namer:
    def __init__(self, library: Scorer, enriched: Integers, slacks: Sequence[int], inputs: SequenceSet) -> None:
        """`enriched` numbers the motifs that may lend names, the strongest first. `slacks` has their cutoffs."""
        self._library, self._enriched, self._slacks, self._inputs = library, enriched, slacks, inputs
        self._profiles = [profile(library.scoring.observed(library.motifs[number])) for number in enriched]

    def names(self, frequencies: Floats, sites: BestSites, slack: int) -> list[tuple[int, Alignment]]:
        """Return the library's motifs that qualify, the best first. `sites` are the motif's own in the inputs."""
        if not self._profiles:
            return []
        shape, both_strands = profile(frequencies), self._library.scoring.both_strands
        similarities = Profiles(self._profiles, both_strands).similarities_to(shape)
        tried = np.argsort(-similarities, kind="stable")[:_MOST_TRIED]
        able = [at for at in tried if similarities[at] >= LEAST_SIMILARITY and self._shares_sites(at, sites, slack)]
        closest = sorted(at for at in able if similarities[at] >= similarities[able[0]] - _AS_ALIKE)
        ranked = [*closest, *able[len(closest) :]]
        return [(int(self._enriched[at]), align(shape, self._profiles[at], both_strands)) for at in ranked]

    def _shares_sites(self, at: int, sites: BestSites, slack: int) -> bool:
        theirs = self._library.best_sites(self._enriched[at], self._inputs)
        has_ours, has_theirs = sites.deficits <= slack, theirs.deficits <= self._slacks[at]
        overlaps = (theirs.starts < sites.starts + sites.widths) & (sites.starts < theirs.starts + theirs.widths)
        return bool(
            (has_ours & has_theirs & overlaps).sum() >= max(_LEAST_SHARED * min(has_ours.sum(), has_theirs.sum()), 1)
        )
