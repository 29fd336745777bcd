"""Tests whether a placement is commoner beside the anchor's sites in the inputs than beside those in controls."""

from typing import NamedTuple

import numpy as np

from motifstat.engine.sets.matching import Composition, match
from motifstat.engine.sets.spacing.flanks import Flanks
from motifstat.engine.sets.spacing.repeats import are_copies, are_in_simple_repeats
from motifstat.engine.sets.strata import Strata
from motifstat.engine.sites.best import BestSites
from motifstat.model.arrays import Flags, Integers, bounds_of
from motifstat.model.sequences import Pieces

_WANTED_SITES, _FEWEST_EACH, _MOST_EACH = 40_000, 4, 100  # control sites in all, and for each input


class ControlFlanks(NamedTuple):
    """The flanks of inputs and of matched controls, in the order of their strata."""

    flanks: Flanks
    strata: Strata

    @classmethod
    def of(cls, inputs: Pieces, flanks: Flanks, candidates: Pieces, sites: BestSites, seed: int) -> "ControlFlanks":
        """Match the inputs with candidates by GC and CpG content. Each of both must have a site of the anchor."""
        ours, theirs = (
            Composition.of(each)._replace(lengths=np.ones(len(each)), unknown=np.zeros(len(each)))
            for each in (inputs, candidates)
        )
        controls = min(max(_WANTED_SITES // len(inputs), _FEWEST_EACH), _MOST_EACH)
        strata, members = match(ours, theirs, controls, seed)
        is_control = members >= len(inputs)
        if not is_control.any():
            return cls(flanks.of_sites(members), strata)
        chosen = members[is_control] - len(inputs)
        others = Flanks.around(candidates.take(chosen), sites.take(chosen), flanks.reach)
        is_dropped = is_control.copy()
        is_dropped[is_control] = are_copies(others) | are_in_simple_repeats(others)
        members[is_control] = len(inputs) + np.arange(len(chosen))
        strata, is_kept = strata.without(is_dropped)
        bases, lengths = np.vstack([flanks.bases, others.bases]), np.append(flanks.lengths, others.lengths)
        return cls(Flanks(bases[:, :0], bases, lengths).of_sites(members[is_kept]), strata)

    def log_pvalue(self, levels: Integers, has_room: Flags) -> float:
        """Test a partner's scores at one placement. They and `has_room` are by side and member."""
        sizes, kinds = np.tile(self.strata.sizes, len(levels)), np.tile(self.strata.starts_with_control, len(levels))
        strata, levels = Strata(bounds_of(sizes), kinds), levels.ravel()
        # A stratum without a score adds nothing, and most have none.
        has_score = np.repeat(np.maximum.reduceat(levels, strata.bounds[:-1]) > 0, sizes)
        strata, is_kept = strata.without(~(has_score & has_room.ravel()))
        return strata.log_pvalue(levels[is_kept]) if is_kept.any() else 0.0
