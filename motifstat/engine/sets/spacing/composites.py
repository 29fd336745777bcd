"""Groups the significant placements by the composite element behind them."""

import math
from typing import NamedTuple

import numpy as np

from motifstat.engine.matrices.similarity import profile
from motifstat.engine.sets.spacing.flanks import UPSTREAM, Flanks
from motifstat.engine.sets.spacing.gaps import OPPOSITE, Neighbourhoods, Placement
from motifstat.engine.sites.scorer import Scorer
from motifstat.model.alphabet import UNKNOWN
from motifstat.model.arrays import Codes, Floats
from motifstat.model.choices import SIGNIFICANT

# A placement explains a weaker one if leaving out its flanks costs the weaker this fraction of its minus log p.
_MAJOR_LOSS = 0.5
# It also explains one that overlaps it, if the logos of their flanks are this similar there, after a small shift.
_SAME_LOGO, _SHIFT = 0.25, 2
_RIVAL = 0.5  # a motif needs this fraction of the best evidence in a group to lead it
_LOGO_MARGIN = 3


class Composite(NamedTuple):
    leader: int
    members: list[int]  # the leader too


def composites(placements: list[Placement], flanks: Flanks, scorer: Scorer) -> list[Composite]:
    """Group significant placements, which must be given best first, and choose each group's leader."""
    found: list[Composite] = []
    left = list(range(len(placements)))
    while left:
        best = placements[left[0]]
        # Similar motifs lower each other's q-values, so a strong composite makes some chance placements significant.
        if found and best.log_pvalue > math.log(SIGNIFICANT / len(scorer)):
            break
        members = [left[0], *(number for number in left[1:] if _explains(best, placements[number], flanks))]
        left = sorted(set(left) - set(members))
        rivals = [
            n
            for n in members
            if placements[n].log_pvalue <= _RIVAL * best.log_pvalue and placements[n].side == best.side
        ]
        merits = _merits([placements[number] for number in rivals], flanks, scorer)
        found.append(Composite(rivals[int(np.argmax(np.round(merits, 6)))], members))
    return found


def aligned_frequencies(placement: Placement, flanks: Flanks) -> Floats:
    """Return the logo of the sequences that score for a placement, from anchor to partner, on the anchor's strand."""
    carriers = _strata(placement).carriers
    bases = np.hstack([flanks.anchors[carriers], flanks.bases[carriers, : placement.span.stop + _LOGO_MARGIN]])
    return _frequencies(bases)[::-1, ::-1] if placement.side == UPSTREAM else _frequencies(bases)


def _strata(placement: Placement) -> Neighbourhoods:
    assert placement.neighbourhoods is not None
    return placement.neighbourhoods


def _explains(best: Placement, other: Placement, flanks: Flanks) -> bool:
    if best.side == other.side and max(best.span.start, other.span.start) < min(best.span.stop, other.span.stop):
        both = slice(min(best.span.start, other.span.start), max(best.span.stop, other.span.stop))
        one, another = (profile(_frequencies(flanks.bases[_strata(each).carriers, both])) for each in (best, other))
        padded = np.pad(one, ((_SHIFT, _SHIFT), (0, 0)))
        if np.correlate(padded.ravel(), another.ravel())[::4].max() >= _SAME_LOGO:
            return True
    before, after = (
        each.log_pvalue() + other.log_tried for each in (_strata(other), _strata(other).without(_strata(best).carriers))
    )
    return after > (1 - _MAJOR_LOSS) * before


def _frequencies(bases: Codes) -> Floats:
    counts = (bases[:, :, None] == np.arange(UNKNOWN)).sum(axis=0) + 0.25
    frequencies: Floats = counts / counts.sum(axis=1, keepdims=True)
    return frequencies


def _merits(rivals: list[Placement], flanks: Flanks, scorer: Scorer) -> list[float]:
    """Weigh each rival's evidence by its similarity to the logo of the first one's flanks.

    A wide motif that merely covers the sites is unlike that logo, and so is one that fits only a part of them.
    """
    start, stop = min(each.span.start for each in rivals), max(each.span.stop for each in rivals)
    logo, merits = profile(_frequencies(flanks.bases[_strata(rivals[0]).carriers, start:stop])), []
    for each in rivals:
        partner = profile(scorer.scoring.observed(scorer.motifs[each.motif]))
        partner = partner[::-1, ::-1] if (each.strand == OPPOSITE) != (each.side == UPSTREAM) else partner
        similarity = float((partner * logo[each.span.start - start : each.span.stop - start]).sum())
        merits.append(-each.log_pvalue * max(similarity, 0) ** 2)
    return merits
