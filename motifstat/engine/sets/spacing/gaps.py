"""Tests whether a partner prefers one gap to the gaps around it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motifstat.engine.sets.spacing.controls import ControlFlanks
from motifstat.engine.sets.spacing.cores import Core
from motifstat.engine.sets.spacing.flanks import DOWNSTREAM, UPSTREAM, Flanks
from motifstat.engine.sets.spacing.repeats import are_relatives
from motifstat.engine.sets.strata import Strata
from motifstat.engine.sites.scorer import Scorer
from motifstat.model.alphabet import UNKNOWN
from motifstat.model.arrays import Flags, Floats, Integers, bounds_of, changes
from motifstat.model.choices import SIGNIFICANT

NEIGHBOURS = 10  # gaps on either side of the one under test; more would mistake crowding for spacing
SAME, OPPOSITE = 0, 1
# A word scores log(1 + odds / 50), in steps of a quarter and up to 4. These are the log2 odds at which that rises.
_LEVEL_BITS = np.log2(50 * np.expm1(np.arange(1, 17) / 4)).round(3)
_WORTH_TESTING = 3.0  # standard deviations, by `_deviations`; a placement needs about 3.5 to be significant
_MOST_TESTED = 40  # placements of one motif
_OFFSETS = np.array([0, *range(-NEIGHBOURS, 0), *range(1, NEIGHBOURS + 1)])
_IS_IN_FRAME = _OFFSETS % 3 == 0  # in coding DNA, these gaps put the partner at the same place in a codon
_FRAME_DEVIATIONS = 2.0  # standard deviations, by `_follows_codons`; a lower limit costs power outside coding DNA


class _Hits(NamedTuple):
    """The positions at which one partner scores above zero."""

    flanks: Integers
    tracks: Integers  # 2 * side + strand
    distances: Integers  # between the two cores
    levels: Integers
    are_sites: Flags


class Neighbourhoods(NamedTuple):
    """The strata of one placement: by flank, the partner's score at the gap under test and at the gaps around it."""

    flanks: Integers
    levels: Integers  # the gap under test comes first
    are_sites: Flags
    is_inside: Flags  # whether the flank has room for the partner there
    follows_codons: bool  # whether every third gap is favoured

    @property
    def carriers(self) -> Integers:
        """The flanks in which the partner scores at the gap under test."""
        return self.flanks[self.levels[:, 0] > 0]

    def without(self, flanks: Integers) -> "Neighbourhoods":
        kept = ~np.isin(self.flanks, flanks)
        return Neighbourhoods(
            self.flanks[kept], self.levels[kept], self.are_sites[kept], self.is_inside[kept], self.follows_codons
        )

    def sequences_with_site(self) -> tuple[int, float]:
        """Return how many sequences have a site at the gap, and how many have one at each of the gaps around it.

        Both flanks of a palindromic anchor belong to one sequence, which counts once.
        """
        firsts = np.flatnonzero(changes(self.flanks // 2))
        without = 1 - self.are_sites[:, 1:].sum(axis=1) / np.maximum(self.is_inside[:, 1:].sum(axis=1), 1)
        observed = np.logical_or.reduceat(self.are_sites[:, 0], firsts)
        return int(observed.sum()), float((1 - np.multiply.reduceat(without, firsts)).sum())

    def log_pvalue(self) -> float:
        """Test the gap against those around it. If every third gap is favoured, it must also stand out among them."""
        if not self.levels[:, 0].any():
            return 0.0
        compared = [self.is_inside, self.is_inside & _IS_IN_FRAME] if self.follows_codons else [self.is_inside]
        return max(
            Strata(bounds_of(is_compared.sum(axis=1)), np.zeros(len(is_compared), bool)).log_pvalue(
                self.levels[is_compared]
            )
            for is_compared in compared
        )


class Histogram(NamedTuple):
    side: int
    strand: int
    gaps: Integers
    sites: Integers


class Placement(NamedTuple):
    """A partner at one side, strand and gap, with the result of its test."""

    motif: int
    side: int
    strand: int
    gap: int  # between the whole motifs
    span: range  # of the partner's core, in the flanks
    log_pvalue: float  # corrected for the placements tried
    log_tried: float
    sequences: int
    expected: float
    neighbourhoods: Neighbourhoods | None  # these two are kept only if it may be significant
    histograms: Sequence[Histogram] = ()


class GapTest:
    """Tests the placements of partners in the anchor's flanks. Its scorer holds the partners' cores."""

    def __init__(
        self,
        flanks: Flanks,
        anchor: Core,
        partners: list[Core],
        scorer: Scorer,
        max_gap: int,
        site_pvalue: float,
        controls: ControlFlanks | None,
    ) -> None:
        self._controls = controls
        self._flanks, self._anchor, self._partners, self._scorer = flanks, anchor, partners, scorer
        self._max_gap, self._site_pvalue = max_gap, site_pvalue
        self._sides = np.arange(len(flanks.lengths)) % 2 | anchor.is_palindrome
        self._reach = flanks.bases.shape[1]
        by_length = [np.bincount(flanks.lengths[self._sides == side], minlength=self._reach) for side in (0, 1)]
        self._at_least_as_long = np.cumsum(np.array(by_length)[:, ::-1], axis=1)[:, ::-1]

    def of_portion(self, portion: Integers) -> list[list[Placement]]:
        """Return each motif's best placement, and then the others that may be significant."""
        graded = self._scorer.graded_hits(portion, self._flanks.bases.ravel(), _LEVEL_BITS, self._site_pvalue)
        return [
            self._of_motif(number, self._in_flanks(number, *hits)) for number, hits in zip(portion.tolist(), graded)
        ]

    def _in_flanks(self, number: int, starts: Integers, strands: Integers, levels: Integers, are_sites: Flags) -> _Hits:
        flanks, distances = np.divmod(starts, self._reach)
        sides = self._sides[flanks]
        strands = np.zeros_like(strands) if self._partners[number].is_palindrome else strands ^ (sides == UPSTREAM)
        # A palindrome, or a pattern of several widths, can have more than one hit at a position. The best counts.
        keys = 2 * starts + strands
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(changes(keys[order]))
        levels, are_sites = (np.maximum.reduceat(each[order], firsts) for each in (levels, are_sites))
        kept = order[firsts]
        return _Hits(flanks[kept], (2 * sides + strands)[kept], distances[kept], levels, are_sites)

    def _of_motif(self, number: int, hits: _Hits) -> list[Placement]:
        width, gaps = int(self._scorer.widths[number]), self._gaps(self._partners[number])
        room = np.zeros((4, self._reach))  # how many flanks can hold the partner, by track and distance
        room[:, : self._reach - width] = np.repeat(self._at_least_as_long[:, width:], 2, axis=0)
        is_asked = self._are_tracks(self._partners[number])[:, None] & (gaps <= self._max_gap)
        is_tried = is_asked & (room > 0)
        cells = hits.tracks * self._reach + hits.distances
        deviations = np.where(is_tried, _deviations(cells, hits.levels, room), np.where(is_asked, -1e9, -np.inf))
        best = np.argsort(-deviations.ravel().round(6), kind="stable")[:_MOST_TESTED]
        chosen = [best[0], *best[1:][deviations.ravel()[best[1:]] >= _WORTH_TESTING]]
        sites = np.bincount(cells[hits.are_sites], minlength=room.size).reshape(room.shape)
        histograms = [
            Histogram(track // 2, track % 2, gaps[track, asked], sites[track, asked])
            for track, asked in enumerate(is_asked)
            if asked.any()
        ]
        log_tried = math.log(max(int(is_tried.sum()), 1))
        found = [
            self._tested(number, hits, track, range(distance, distance + width), int(gaps[track, distance]), log_tried)
            for track, distance in (divmod(int(cell), self._reach) for cell in chosen)
        ]
        found.sort(key=lambda each: round(each.log_pvalue, 7))
        return [each._replace(histograms=histograms) for each in found if each.neighbourhoods] or found[:1]

    def _tested(self, number: int, hits: _Hits, track: int, span: range, gap: int, log_tried: float) -> Placement:
        strata = self._neighbourhoods(hits, track, span)
        log_pvalue = strata.log_pvalue() + log_tried
        if log_pvalue <= math.log(SIGNIFICANT):
            relatives = strata.carriers[are_relatives(self._flanks, strata.carriers, span)]
            if len(relatives):
                strata = strata.without(relatives)
                log_pvalue = strata.log_pvalue() + log_tried
        if self._controls and log_pvalue <= math.log(SIGNIFICANT):
            log_pvalue = max(log_pvalue, self._against(self._controls, number, track, span) + log_tried)
        kept = strata if log_pvalue <= math.log(SIGNIFICANT) else None
        sequences, expected = strata.sequences_with_site()
        return Placement(number, track // 2, track % 2, gap, span, log_pvalue, log_tried, sequences, expected, kept)

    def _against(self, controls: ControlFlanks, number: int, track: int, span: range) -> float:
        """Test one placement against the same placement in the controls."""
        side, strand = divmod(track, 2)
        sides = np.array([UPSTREAM, DOWNSTREAM] if self._anchor.is_palindrome else [side])
        rows = sides[:, None] + 2 * np.arange(controls.flanks.sites)
        words = controls.flanks.bases[rows, span.start : span.start + self._scorer.motifs[number].widths[-1] + 1]
        words[:, :, -1] = UNKNOWN
        (hits,) = self._scorer.graded_hits(np.array([number]), words.ravel(), _LEVEL_BITS, self._site_pvalue)
        owners, offsets = np.divmod(hits.starts, words.shape[2])
        is_on_track = self._partners[number].is_palindrome | (hits.strands ^ (side == UPSTREAM) == strand)
        levels, is_placed = np.zeros(rows.size, np.uint8), (offsets == 0) & is_on_track
        np.maximum.at(levels, owners[is_placed], hits.levels[is_placed].astype(np.uint8))
        return controls.log_pvalue(levels.reshape(rows.shape), controls.flanks.lengths[rows] >= span.stop)

    def _are_tracks(self, partner: Core) -> Flags:
        has_opposite = self._scorer.scoring.both_strands and not partner.is_palindrome
        return np.outer([not self._anchor.is_palindrome, True], [True, has_opposite]).ravel()

    def _gaps(self, partner: Core) -> Integers:
        """Return the gap between the whole motifs, by track and distance between their cores."""
        trims = [
            self._anchor.trims[side] + partner.trims[(side == DOWNSTREAM) != (strand == SAME)]
            for side in (UPSTREAM, DOWNSTREAM)
            for strand in (SAME, OPPOSITE)
        ]
        gaps: Integers = np.arange(self._reach) - np.array(trims)[:, None]
        return gaps

    def _neighbourhoods(self, hits: _Hits, track: int, span: range) -> Neighbourhoods:
        """Return the strata of one placement. A flank without a score near the gap adds nothing, and is left out."""
        distance, width = span.start, len(span)
        near = np.flatnonzero((hits.tracks == track) & (np.abs(hits.distances - distance) <= NEIGHBOURS))
        near = near[self._flanks.lengths[hits.flanks[near]] >= span.stop]
        is_first = changes(hits.flanks[near])
        flanks, offsets = hits.flanks[near[is_first]], hits.distances[near] - distance
        cells = np.cumsum(is_first) - 1, np.where(offsets == 0, 0, offsets + NEIGHBOURS + (offsets < 0))
        levels, are_sites = (np.zeros((len(flanks), len(_OFFSETS)), kind) for kind in (np.uint8, bool))
        levels[cells], are_sites[cells] = hits.levels[near], hits.are_sites[near]
        places = distance + _OFFSETS
        is_inside = (places >= 0) & (places + width <= self._flanks.lengths[flanks, None])
        return Neighbourhoods(flanks, levels, are_sites, is_inside, self._follows_codons(hits, track, span))

    def _follows_codons(self, hits: _Hits, track: int, span: range) -> bool:
        """Tell whether the other gaps in this reading frame, along the whole flank, score more than chance allows."""
        offsets, room = np.arange(self._reach - len(span)) - span.start, self._at_least_as_long[track // 2, len(span) :]
        fraction = room[(offsets % 3 == 0) & (offsets != 0)].sum() / max(room[offsets != 0].sum(), 1)
        others = (hits.tracks == track) & (hits.distances != span.start)
        levels, is_in_frame = hits.levels[others].astype(float), (hits.distances[others] - span.start) % 3 == 0
        deviation = (levels @ levels * fraction * (1 - fraction)) ** 0.5
        return bool(levels @ (is_in_frame - fraction) > _FRAME_DEVIATIONS * deviation + 1e-9)


def _deviations(cells: Integers, levels: Integers, room: Floats) -> Floats:
    """Screen every placement: about how many standard deviations its total score lies above its neighbours'."""
    weights = levels.astype(float)
    step = (weights @ weights + 1) / (weights.sum() + 1)  # makes the totals vary like Poisson counts
    totals = np.bincount(cells, weights, room.size).reshape(room.shape) / step
    expected = np.maximum(room * _around(totals) / np.maximum(_around(room), 1), 1e-9)
    deviance = 2 * (totals * np.log(np.maximum(totals, 1e-9) / expected) - totals + expected)
    deviations: Floats = np.sign(totals - expected) * np.sqrt(np.maximum(deviance, 0))
    return deviations


def _around(values: Floats) -> Floats:
    """Sum each value with its neighbours in the row."""
    sums, places = np.zeros((len(values), values.shape[1] + 1)), np.arange(values.shape[1])
    np.cumsum(values, axis=1, out=sums[:, 1:])
    return sums[:, np.minimum(places + NEIGHBOURS + 1, len(places))] - sums[:, np.maximum(places - NEIGHBOURS, 0)]
