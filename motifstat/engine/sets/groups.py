"""Reduces the significant motifs to the signals behind them: mask the best one's sites, and see which others go.

See docs/methods.md, "Groups".
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from motifstat.engine.sets.enrichment import Comparison
from motifstat.engine.sets.scores import CENTRAL_REACH, Library, Scores
from motifstat.engine.sites.search import Scanner
from motifstat.messages import report_progress
from motifstat.model.alphabet import UNKNOWN
from motifstat.model.arrays import Floats, Integers, ranges
from motifstat.model.cutoff import Cutoff
from motifstat.model.matrix import Matrix
from motifstat.model.workers import Workers

MOST_GROUPS = 20
_MASKED = Cutoff("site_pvalue", 5e-4, keep_best=True)  # looser would hide the sites of unrelated motifs as well
# Evidence is minus log p. Sites too weak to be masked leave a little, which in a large set would still be significant.
_REMNANT = 0.15
_MAJOR_LOSS = 0.5  # to one leader; without this rule a strong family comes back as a later group
_LEAST_LOSS = 0.25  # of its evidence, for a motif that stops being significant to count as explained
_WORTH_RETESTING = 0.04  # a smaller change in the inputs' excess score leaves the evidence as it was
_FALSE_LEADERS = 0.01  # the chance that noise opens one more group


def group_leaders(
    comparison: Comparison, library: Library, scores: dict[int, Scores], log_pvalues: Floats, workers: Workers
) -> Integers:
    """By motif, the motif whose sites explain it, or -1. `scores` has the significant ones, and is used up."""
    leaders, causes = np.full(len(log_pvalues), -1), np.full(len(log_pvalues), -1)
    left = np.array(sorted(scores), np.int64)
    original, largest_losses = -log_pvalues, np.zeros(len(leaders))
    weakest = original[left].min(initial=np.inf)
    masked = _MaskedSet(comparison, library, scores, original.copy())
    evidence = masked.evidence
    for group in range(MOST_GROUPS):
        if not len(left):
            break
        leader = int(left[evidence[left].round(7).argmax()])
        if group and evidence[leader] < math.log(len(leaders) / _FALSE_LEADERS):
            break
        leaders[leader], left, before = leader, left[left != leader], evidence.copy()
        masked.mask(leader, left, workers)
        is_largest = before - evidence > largest_losses
        largest_losses[is_largest], causes[is_largest] = (before - evidence)[is_largest], leader
        has_faded = (evidence < weakest) & (evidence < (1 - _LEAST_LOSS) * original)
        is_explained = (has_faded | (evidence < _REMNANT * original) | (largest_losses > _MAJOR_LOSS * original))[left]
        leaders[left[is_explained]], left = causes[left[is_explained]], left[~is_explained]
        report_progress("Groups", 1 - len(left) / len(scores))
    return leaders


class _MaskedSet:
    """The inputs and controls without the sites of the leaders so far, and each motif's evidence in what is left."""

    def __init__(self, comparison: Comparison, library: Library, scores: dict[int, Scores], evidence: Floats) -> None:
        self._comparison, self._library, self._scores, self.evidence = comparison, library, scores, evidence
        self._pieces = replace(comparison.pieces, codes=comparison.pieces.codes.copy())
        self._tested = {number: comparison.strata.excess(own.levels) for number, own in scores.items()}

    def mask(self, leader: int, others: Integers, workers: Workers) -> None:
        motif, scoring = self._library.motifs[leader], self._library.scoring
        if isinstance(motif.source, Matrix):
            motif = scoring.motif(motif.source, _MASKED)
        hits = Scanner([motif], scoring.both_strands).all_hits(self._pieces.codes)
        self._pieces.codes[ranges(hits.starts, hits.widths)] = UNKNOWN
        if len(touched := np.unique(self._pieces.at(hits.starts))):
            portions = self._library.portions(others, len(touched))
            list(workers.map(partial(self._retest, touched), portions, ahead=len(portions)))

    def _retest(self, touched: Integers, portion: Integers) -> None:
        odds = self._library.scorer(portion).mean_odds(self._pieces.take(touched), CENTRAL_REACH)
        for number, everywhere, central in zip(portion.tolist(), odds.everywhere, odds.central):
            levels, step = self._scores[number]
            levels[touched] = Scores.of(everywhere, central, step).levels
            excess = self._comparison.strata.excess(levels)
            if abs(excess - self._tested[number]) > _WORTH_RETESTING * abs(self._tested[number]):
                self.evidence[number], self._tested[number] = -self._comparison.log_pvalue(levels), excess
