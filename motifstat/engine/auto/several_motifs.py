"""The joint p-value of several motifs' counts."""

import math
from contextlib import nullcontext, suppress

import numpy as np

from motifstat.engine.auto import policy
from motifstat.engine.auto.joint_escalation import JointEscalation, exact_pvalues, simulated_joint, without_table
from motifstat.engine.auto.many_motifs import Points, ProductTest
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.one_motif import count_pvalues
from motifstat.engine.auto.results import JointPvalues, Used
from motifstat.engine.tails.joint import JointCounts
from motifstat.engine.tails.process import TableTooLarge
from motifstat.errors import UsageError
from motifstat.model import limits
from motifstat.model.arrays import Integers, distinct_rows
from motifstat.model.lazy import cached_property
from motifstat.model.random_sequences import RandomSequences


class JointTest:
    """Tests vectors of counts.

    In its methods, `calibrate` asks for calibrated p-values too, and `refines` for the full effort on significant rows.
    """

    def __init__(self, null: NullModel, in_windows: bool = False) -> None:
        if (count := len(null.motifs)) > limits.JOINT_MOTIFS:
            raise UsageError(f"{count:,} motifs are past the limit of {limits.JOINT_MOTIFS} jointly; use --select")
        self.null, self._in_windows = null, in_windows
        self._last: SequenceTest | None = None

    def in_sequence(self, sequence: RandomSequences) -> "SequenceTest":
        """Return the test in one random sequence. The last is kept, since its tables serve all equal sequences."""
        if (test := self._last) is None or test.sequence.key != sequence.key:
            test = self._last = SequenceTest(self.null, sequence, self._in_windows)
        return test

    def each_sequence(
        self, sequences: RandomSequences, counts: Integers, calibrate: bool = True, refines: bool = True
    ) -> JointPvalues:
        """Test one row of counts in each sequence, on its own."""
        if len(self.null.motifs) == 1 and self.null.counting.method != "simulate":
            alone = count_pvalues(self.null, sequences, counts[:, 0], refines)
            return JointPvalues.all_equal(alone.log_pvalues, alone.methods, alone.log_errors)
        distinct, sequence_numbers = sequences.distinct
        questions, places = distinct_rows(np.column_stack([sequence_numbers, counts]))
        found = (self.in_sequence(distinct.take(row[:1])).test(row[None, 1:], calibrate, refines) for row in questions)
        return JointPvalues.join([JointPvalues.unknown(0), *found])[places]


class SequenceTest:
    """Tests vectors of counts in one random sequence: by a joint table if one fits, and otherwise without."""

    def __init__(self, null: NullModel, sequence: RandomSequences, in_windows: bool, is_quick: bool = False) -> None:
        """Set up the test. `is_quick` keeps the samples small, for a sequence that only a few rows will use."""
        self._null, self.sequence, self._in_windows = null, sequence, in_windows
        stages = policy.product_stages(null.counting.method, null.counting.samples, sequence.positions(1)[0])
        self._product_stages = stages[: policy.QUICK_STAGES] if is_quick else stages

    @cached_property
    def _exact(self) -> JointCounts:
        assert self._null.automaton
        return JointCounts(self._null.automaton, self.sequence, len(self._null.motifs))

    @cached_property
    def _points(self) -> Points:
        return Points(self._null, self.sequence)

    @cached_property
    def _product(self) -> ProductTest:
        return ProductTest(self._null, self.sequence, self._points, self._product_stages)

    def test(self, counts: Integers, calibrate: bool, refines: bool) -> JointPvalues:
        """Test rows of counts together, so that a row's last digit may depend on the others."""
        counts, places = distinct_rows(counts)
        is_impossible = (counts > self._null.most_hits(self.sequence)).any(axis=1)
        if (is_impossible | ~counts.any(axis=1)).all():
            return JointPvalues.all_equal(np.where(is_impossible, -np.inf, 0), Used.EXACT, np.nan)[places]
        can_sample, pvalues = bool(self._product_stages) and (calibrate or self._in_windows), None
        if not (can_sample and self._has_many(counts)):
            with suppress(TableTooLarge) if can_sample else nullcontext():
                pvalues = self._by_table(counts, calibrate, refines)
        if pvalues is None:
            # The windows of a chromosome are too many for joint p-values without a table.
            pvalues = without_table(self._null, self.sequence, counts, refines, refines and not self._in_windows)
        elif not (can_sample and calibrate and (policy.is_short(self.sequence) or np.isnan(pvalues.log_pvalues).any())):
            return pvalues[places]
        if len(rows := np.flatnonzero(np.isnan(pvalues.log_calibrated))):
            pvalues[rows] = pvalues[rows].calibrated_by(self._product.calibrated(counts[rows]))
        return pvalues[places]

    def _has_many(self, counts: Integers) -> bool:
        """Tell whether a table would be too slow to try. A calibration must reach far past each motif's mean."""
        null, bases = self._null, self.sequence.positions(1)[0]
        if len(null.motifs) < policy.MANY_MOTIFS:
            return False
        means = null.rates[self.sequence.chains[0]] * bases
        if not null.automaton and math.prod((means + 4 * means**0.5 + 4).tolist()) > policy.MANY_CELLS:
            return True
        # All the windows of a run are treated alike, whatever their counts.
        depth = policy.WINDOW_DEPTH if self._in_windows else self._points.of(counts).sum(axis=1).max()
        cells = math.prod(self._points.counts_worth(depth + policy.TABLE_MARGIN))
        if cells <= (policy.WINDOW_CELLS if self._in_windows else limits.JOINT_CELLS):
            return False
        work = null.automaton.cost * np.prod(counts.max(axis=0) + 1.0) * bases if null.automaton else math.inf
        return self._in_windows or work > policy.UNCALIBRATED_WORK

    def _by_table(self, counts: Integers, calibrate: bool, refines: bool) -> JointPvalues:
        null = self._null
        if null.automaton:
            try:
                return exact_pvalues(self._exact, counts, calibrate)
            except TableTooLarge:
                if null.counting.method == "exact" or null.automaton.cost < policy.WORTH_SAMPLING:
                    raise
        if null.counting.method == "simulate":
            return simulated_joint(null, self.sequence, counts)
        first, *later = null.stages
        if not refines:
            later = [stage for stage in later if stage.method in (Used.SIMULATE, Used.SPLITTING)]
        stages = [first, *(stage for stage in later if stage.size <= policy.JOINT_HITS)]
        return JointEscalation(null, self.sequence, counts, calibrate).run(stages, refines)
