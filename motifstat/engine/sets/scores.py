"""The score by which a sequence is set against its controls. docs/methods.md, "The score", gives the reasons."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motifstat._kernels.best import PANEL_SIZE
from motifstat.engine.sites.best import MatrixSites, PatternSites, needs_wide_lanes
from motifstat.engine.sites.scoring import Scoring
from motifstat.model.arrays import Floats, Integers
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif

CENTRAL_REACH = 50.0  # letters: about how far from a peak's summit the bound site lies
_PRIOR_ODDS = np.float32(0.1)  # that an input sequence holds a true site: low, so that second signals show too
_LEVELS = 64  # from zero to a motif's highest score in the set; the tail's cost grows with them
# Matrices that are scored together share the work of laying out the sequences, but their results take memory.
_MOST_MATRICES, _CELLS_AT_ONCE = 64, 1 << 23


class Scores(NamedTuple):
    """Of one motif, by sequence, in whole steps."""

    levels: Integers
    step: int

    @classmethod
    def of(cls, everywhere: Floats, central: Floats, step: int | None = None) -> "Scores":
        """About log(1 + prior * mean odds) + log(1 + prior * central mean odds).

        The logarithm is read off a float's bits, which unlike numpy's is the same on every machine. The step depends
        on inputs and controls alike, so the test stays valid.
        """
        with np.errstate(over="ignore"):
            ratios = (1 + _PRIOR_ODDS * everywhere) * (1 + _PRIOR_ODDS * central)
        logs = ratios.view(np.int32) - np.float32(1).view(np.int32)
        step = step or int(logs.max()) // _LEVELS + 1
        return cls(np.minimum(logs // step, 255).astype(np.uint8), step)


class Library:
    """Motifs in the portions in which they are scored."""

    def __init__(self, motifs: Sequence[Motif], scoring: Scoring) -> None:
        self.motifs, self.scoring = motifs, scoring
        self._is_matrix = np.array([isinstance(motif.source, Matrix) for motif in motifs])
        self._is_wide = np.array(
            [each and needs_wide_lanes(motif, scoring) for motif, each in zip(motifs, self._is_matrix)]
        )
        self._widths = np.array([motif.widths[0] for motif in motifs])

    def portions(self, numbers: Integers, sequences: int) -> list[Integers]:
        """The slowest come first, so that threads finish together."""
        most = min(_CELLS_AT_ONCE // sequences, _MOST_MATRICES, len(numbers) // 6)
        size = max(most // PANEL_SIZE, 1) * PANEL_SIZE
        numbers = numbers[np.argsort(self._widths[numbers], kind="stable")]
        portions = list(numbers[~self._is_matrix[numbers], None])
        for is_wide in (False, True):
            own = numbers[self._is_matrix[numbers] & (self._is_wide[numbers] == is_wide)]
            portions += [own[at : at + size] for at in range(0, len(own), size)]
        return portions[::-1]

    def scorer(self, portion: Integers) -> MatrixSites | PatternSites:
        if not self._is_matrix[portion[0]]:
            return PatternSites(self.motifs[portion[0]], self.scoring)
        return MatrixSites([self.motifs[number] for number in portion], self.scoring, self._is_wide[portion[0]])
