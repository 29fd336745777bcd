"""Slides a window along a sequence, and finds the best of each run of significant windows."""

from typing import NamedTuple

import numpy as np

from motifstat._kernels.bases import known_runs
from motifstat.engine.auto import policy
from motifstat.engine.auto.results import JointPvalues, Used
from motifstat.engine.auto.several_motifs import JointTest, SequenceTest
from motifstat.engine.sites.search import Hits
from motifstat.engine.sites.tally import are_unbroken, window_counts, window_sequences, window_starts
from motifstat.model.arrays import Codes, Flags, Floats, Integers, changes, distinct_rows, grouped
from motifstat.model.random_sequences import RandomSequences


class Sliding(NamedTuple):
    width: int
    step: int
    log_max_pvalue: float


class Windows(NamedTuple):
    starts: Integers
    counts: Integers
    sequences: RandomSequences
    pvalues: JointPvalues

    @staticmethod
    def none(motifs: int) -> "Windows":
        rows = np.zeros(0, np.int64)
        return Windows(rows, rows.reshape(0, motifs), RandomSequences.single().take(rows), JointPvalues.unknown(0))

    @staticmethod
    def join(parts: list["Windows"]) -> "Windows":
        starts, counts, sequences, pvalues = map(list, zip(*parts))
        joined = RandomSequences.join(sequences, np.concatenate([each.chains for each in sequences]))
        return Windows(np.concatenate(starts), np.concatenate(counts), joined, JointPvalues.join(pvalues))


class WindowSeries:
    """All the windows along one sequence, and a first look at their p-values. A shorter sequence is one window."""

    def __init__(self, test: JointTest, chain: int, codes: Codes, hits: Hits, sliding: Sliding) -> None:
        self.test, self._chain, self.hits, self.sliding = test, chain, hits, sliding
        self.width, self._runs = min(sliding.width, len(codes)), known_runs(codes)
        self.starts = window_starts(len(codes), self.width, sliding.step)
        self._counts = window_counts(hits, self.starts, self.width, test.null.unit, len(test.null.motifs))
        chosen = np.flatnonzero((self._counts.any(axis=1) | (sliding.log_max_pvalue >= 0)) & (self.width > 0))
        is_whole = are_unbroken(self._runs, self.starts[chosen], self.width)
        self._whole, self._broken = chosen[is_whole], chosen[~is_whole]
        questions, self._places = distinct_rows(self._counts[self._whole])
        whole = test.in_sequence(RandomSequences.single(self.width).under(chain))
        self._answers = whole.test(questions, calibrate=True, refines=False)

    def best(self) -> Windows:
        """Return the best of each run of overlapping windows that pass, with the full effort for its p-value."""
        rows, pvalues = self._that_may_pass()
        starts = self.starts[rows]
        stretches = np.cumsum(np.diff(starts, prepend=starts[:1]) >= self.sliding.width)
        # Without a table, the product orders the windows as their calibration does, and has no sampling error.
        merits = np.where(np.isnan(pvalues.log_pvalues), pvalues.log_independent, pvalues.log_significance)
        ranking = np.lexsort((starts, pvalues.log_pvalues.round(9), merits.round(9), stretches))
        best = ranking[changes(stretches[ranking])]
        rows, pvalues = rows[best], pvalues[best]
        if self.test.null.counting.method != "simulate" and (is_sampled := pvalues.methods != Used.EXACT).any():
            sampled = rows[is_sampled]
            pvalues[is_sampled] = self.test.each_sequence(self._sequences(sampled), self._counts[sampled])
        rows = rows[passes := pvalues.log_significance <= self.sliding.log_max_pvalue + 1e-12]
        return Windows(self.starts[rows], self._counts[rows], self._sequences(rows), pvalues[passes])

    def _that_may_pass(self) -> tuple[Integers, JointPvalues]:
        def may_pass(logs: Floats, found: JointPvalues) -> Flags:
            return ~(logs - np.nan_to_num(found.log_errors) > self.sliding.log_max_pvalue + 1e-12)

        # Shorter runs give smaller p-values, and calibration larger ones; so this rough look loses nothing.
        rough = self._quick_look(self._broken, calibrate=False, grain=-(-self.width // policy.RUN_LEVELS))
        broken = self._broken[may_pass(np.fmin(rough.log_pvalues, rough.log_calibrated), rough)]
        passes = may_pass(self._answers.log_significance, self._answers)[self._places]
        rows = np.concatenate([self._whole[passes], broken])
        pvalues = JointPvalues.join([self._answers[self._places[passes]], self._quick_look(broken)])
        kept = np.flatnonzero(may_pass(pvalues.log_significance, pvalues))
        kept = kept[np.argsort(rows[kept])]
        return rows[kept], pvalues[kept]

    def profile(self) -> Floats:
        """Return each window's log significance, for a figure; NaN in those with unknown bases, if they are many."""
        logs, broken = np.zeros(len(self.starts)), self._broken[self._counts[self._broken].any(axis=1)]
        logs[self._whole] = self._answers.log_significance[self._places]
        is_affordable = len(self._sequences(broken).distinct[0]) <= policy.BROKEN_WINDOWS
        logs[broken] = self._quick_look(broken).log_significance if is_affordable else np.nan
        return logs

    def _sequences(self, rows: Integers, grain: int = 1) -> RandomSequences:
        return window_sequences(self._runs, self.starts[rows], self.width, self._chain, grain)

    def _quick_look(self, rows: Integers, calibrate: bool = True, grain: int = 1) -> JointPvalues:
        """Test windows with unknown bases, with one table for all that have the same runs."""
        (distinct, numbers), found = self._sequences(rows, grain).distinct, JointPvalues.unknown(len(rows))
        for alike in grouped(numbers):
            test = SequenceTest(self.test.null, distinct.take(numbers[alike[:1]]), in_windows=True, is_quick=True)
            found[alike] = test.test(self._counts[rows[alike]], calibrate, refines=False)
        return found
