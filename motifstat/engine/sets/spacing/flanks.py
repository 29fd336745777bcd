"""The bases on either side of each sequence's best anchor site."""

from typing import NamedTuple

import numpy as np

from motifstat.engine.sites.best import BestSites
from motifstat.model.alphabet import UNKNOWN
from motifstat.model.arrays import Codes, Integers
from motifstat.model.sequences import Pieces

UPSTREAM, DOWNSTREAM = 0, 1


class Flanks(NamedTuple):
    """The flanks of the anchor's sites. Rows 2i and 2i + 1 are upstream and downstream of site i.

    Each reads away from the anchor, so an upstream flank is reverse-complemented. Bases past its length are unknown.
    """

    anchors: Codes  # the site itself, read in the flank's direction
    bases: Codes
    lengths: Integers

    @classmethod
    def around(cls, sequences: Pieces, sites: BestSites, reach: int) -> "Flanks":
        """Cut out the flanks. Each ends after `reach` bases, at the end of its sequence, or at an unknown base."""
        left, right = sequences.starts + sites.starts, sequences.starts + sites.starts + sites.widths
        head = int(sites.widths.min())
        lengths = np.minimum(np.stack([sites.starts, sequences.ends - right], axis=1), reach)
        starts = np.stack([left - lengths[:, 0], right - head], axis=1)
        order = np.arange(2 * len(sequences)) ^ np.repeat(sites.strands, 2)
        pieces = Pieces(sequences.codes, starts.ravel()[order], lengths.ravel()[order] + head).copied(order % 2 == 0)
        rows = np.full((len(pieces), head + reach + 1), UNKNOWN, np.uint8)
        rows[np.arange(rows.shape[1]) <= pieces.lengths[:, None]] = np.append(pieces.codes[1:], UNKNOWN)
        anchors, bases = rows[:, :head].copy(), rows[:, head:].copy()
        known = (bases == UNKNOWN).argmax(axis=1)
        bases[np.arange(reach + 1) >= known[:, None]] = UNKNOWN
        return cls(anchors, bases, known)

    @property
    def sites(self) -> int:
        return len(self.lengths) // 2

    @property
    def reach(self) -> int:
        return int(self.bases.shape[1]) - 1

    def of_sites(self, sites: Integers) -> "Flanks":
        rows = (2 * sites[:, None] + np.arange(2)).ravel()
        return Flanks(self.anchors[rows], self.bases[rows], self.lengths[rows])
