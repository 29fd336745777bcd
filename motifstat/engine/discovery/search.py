"""Finds one motif after another, masking the sites of each before it seeks the next."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from motifstat.engine.discovery.refinement import Candidate, Widths, refined
from motifstat.engine.discovery.rounding import PALETTES, Rounded, rounded, rounded_seed, roundings
from motifstat.engine.discovery.sample import Sample
from motifstat.engine.discovery.seeds import best_seeds
from motifstat.engine.matrices.similarity import align, profile
from motifstat.engine.sets.comparison import Design
from motifstat.engine.sets.masking import without_sites
from motifstat.engine.sites.scorer import Scorer, Scores
from motifstat.engine.sites.scoring import Scoring
from motifstat.model.arrays import Floats, Integers
from motifstat.model.choices import SIGNIFICANT, Weighting
from motifstat.model.matrix import Matrix
from motifstat.workers import Workers


class Stage(NamedTuple):
    rounds: int  # of EM
    survivors: int  # how many candidates go on: those that do best against the controls


_SEEDS = 12
_STAGES = (Stage(rounds=4, survivors=4), Stage(rounds=10, survivors=1))
BLIND_FORMS = 2 * _SEEDS
_CLEAR = math.log(1e-3)  # a motif with a larger p-value is compared with the bare seeds
_COPY = 0.75  # the similarity from which a motif is a copy of an earlier one; low, since weak sites escape the mask
_SAME_MOTIF = 0.6  # the similarity from which a blind form still stands for the motif
_MOST_PASSED_OVER = 10  # motifs in a row that are copies or owe their evidence to the mask; then the search ends
_EXACT_COUNTS = 1e6  # so many sites that the scorer's pseudocount changes nothing


class Discovery(NamedTuple):
    candidate: Candidate
    log_pvalue: float  # corrected for the search, so it may be above 0
    # The search favours central sites, which would bias a test of centrality. These forms of the motif were fitted
    # without regard to where sites lie. There could have been BLIND_FORMS of them, so the test corrects for that many.
    blind_forms: list[Matrix]


def as_matrix(frequencies: Floats) -> Matrix:
    return Matrix("", "", _EXACT_COUNTS * frequencies)


class Search:
    def __init__(
        self, design: Design, scoring: Scoring, weighting: Weighting, widths: Widths, workers: Workers
    ) -> None:
        self._design, self._scoring, self._widths, self._workers = design, scoring, widths, workers
        self._weighting: Weighting = weighting
        self._unmasked = design
        self._earlier: list[Floats] = []

    def __iter__(self) -> Iterator[Discovery]:
        """Yield one motif after another, until masking has left nothing new."""
        passed_over = 0
        while passed_over < _MOST_PASSED_OVER:
            sample = Sample(self._design, self._scoring.both_strands)
            if not (seeds := list(islice(best_seeds(sample, self._widths.most, self._workers), _SEEDS))):
                return
            seed, candidate, tested, log_pvalue = self._best(sample, seeds)
            # Masking a word makes its near copies seem enriched, so a later motif must stand out without the mask too.
            unmasked = self._best_of([tested], self._unmasked)[1] if self._earlier else log_pvalue
            passed_over += 1
            if self._is_new(candidate) and not log_pvalue <= math.log(SIGNIFICANT) < unmasked:
                passed_over = 0
                self._earlier.append(candidate.frequencies)
                yield Discovery(candidate, max(log_pvalue, unmasked), self._blind_forms(sample, seed, candidate))
            self._design = without_sites(self._design, self._scorer([candidate.odds]))

    def _best(self, sample: Sample, seeds: list[Candidate]) -> tuple[Candidate, Candidate, Rounded, float]:
        """Return the best seed, the PWM that it leads to, the rounded form that is tested, and its log p-value."""
        seed, candidate = self._best_refined(sample, seeds)
        best, log_pvalue = self._best_of(forms := roundings(candidate), self._design)
        if log_pvalue > _CLEAR:
            # In a few sequences EM fits more columns than the evidence supports, while a plain word may be significant.
            number, plain = self._best_of(words := list(map(rounded_seed, seeds)), self._design)
            if plain < min(log_pvalue, 0):
                near = refined(sample, seeds[number], self._weighting, self._widths, 1)
                return seeds[number], near, words[number], plain
        return seed, candidate, forms[best], log_pvalue

    def _best_refined(self, sample: Sample, seeds: list[Candidate]) -> tuple[Candidate, Candidate]:
        """Return the seed that leads to the best candidate, and that candidate."""
        candidates = seeds
        for rounds, survivors in _STAGES:
            refine = partial(refined, sample, weighting=self._weighting, widths=self._widths, rounds=rounds)
            candidates = list(self._workers.map(refine, candidates))
            best = self._ranking(candidates)[:survivors]
            seeds, candidates = [seeds[number] for number in best], [candidates[number] for number in best]
        return seeds[0], candidates[0]

    def _best_of(self, tried: list[Rounded], design: Design) -> tuple[int, float]:
        """Return which of some rounded PWMs is the most significant, and its log p-value, corrected for the search."""
        logs = self._log_pvalues([each.frequencies for each in tried], design) - [each.log_weight for each in tried]
        best = int(logs.round(6).argmin())
        return best, float(logs[best])

    def _ranking(self, candidates: list[Candidate]) -> Integers:
        """Rank the candidates against the controls, new ones first, allowing for a wide PWM's better fit to noise."""
        weights = [rounded(each, PALETTES[1], 0.25).log_weight for each in candidates]
        logs = self._log_pvalues([each.odds for each in candidates], self._design) - np.array(weights)
        return np.lexsort((logs.round(6), [not self._is_new(each) for each in candidates]))

    def _blind_forms(self, sample: Sample, seed: Candidate, candidate: Candidate) -> list[Matrix]:
        forms = seed, refined(sample, seed, "even", self._widths, sum(stage.rounds for stage in _STAGES))
        own, both_strands = profile(candidate.odds), self._scoring.both_strands
        return [
            as_matrix(each.odds)
            for each in forms
            if align(own, profile(each.odds), both_strands).similarity >= _SAME_MOTIF
        ]

    def _is_new(self, candidate: Candidate) -> bool:
        """Tell whether a candidate is neither a near copy of an earlier motif nor of a part of one."""
        own = profile(candidate.frequencies)
        for earlier in self._earlier:
            _, offset, _, overlap = align(profile(earlier), own, self._scoring.both_strands)
            part = earlier[max(offset, 0) : max(offset, 0) + overlap]
            if align(profile(part), own, self._scoring.both_strands).similarity >= _COPY:
                return False
        return True

    def _scorer(self, frequencies: Sequence[Floats]) -> Scorer:
        return Scorer(list(map(as_matrix, frequencies)), self._scoring, self._weighting)

    def _log_pvalues(self, frequencies: Sequence[Floats], design: Design) -> Floats:
        """Test each PWM against the controls, with no correction for the search.

        Central weighting would hide a motif that keeps away from the centres, so even weighting is tried too.
        """

        def of_portion(portion: Integers) -> None:
            odds = scorer.mean_odds(portion, design.sequences)
            levels = (Scores.of(odds, each).levels.take(comparison.scored, axis=1) for each in weightings)
            logs[portion] = np.min([comparison.log_pvalues(each) for each in levels], axis=0) + math.log(
                len(weightings)
            )

        weightings: set[Weighting] = {self._weighting, "even"}
        scorer, (comparison,), logs = self._scorer(frequencies), design.comparisons, np.zeros(len(frequencies))
        list(self._workers.map(of_portion, scorer.portions(len(design.sequences))))
        return logs
