"""The columns that `cluster` gives for whole sequences and for windows."""

from functools import lru_cache

import numpy as np

from motifstat.commands.column_values import MotifColumns
from motifstat.commands.counts.methods import pvalue_columns, warn_of_accuracy
from motifstat.engine.auto.null_model import Counting, NullModel
from motifstat.engine.auto.results import JointPvalues
from motifstat.engine.auto.several_motifs import JointTest
from motifstat.engine.methods.compound_poisson import log_poisson_tails
from motifstat.messages import log
from motifstat.model.arrays import Floats, Integers
from motifstat.model.background import Background
from motifstat.model.motif import Motif
from motifstat.model.random_sequences import RandomSequences
from motifstat.model.table import Lists, Probabilities, Reals, Table, Whole


class JointRows:
    """Makes the joint test of some motifs, and the columns for its results."""

    def __init__(self, counting: Counting, motifs: list[Motif], given: list[int], compare: bool) -> None:
        self.counting, self.motifs, self._given, self._compare = counting, motifs, given, compare
        self.names, self._given_test = MotifColumns.of(motifs), lru_cache(1)(self._test_of_given)

    def test_under(self, background: Background, in_windows: bool = False) -> JointTest:
        return JointTest(NullModel(self.motifs, background, self.counting), in_windows)

    def _test_of_given(self, background: Background) -> JointTest:
        return JointTest(NullModel([self.motifs[number] for number in self._given], background, self.counting))

    def columns(self, null: NullModel, sequences: RandomSequences, counts: Integers, pvalues: JointPvalues) -> Table:
        is_calibrated_only = np.isnan(pvalues.log_pvalues) & ~np.isnan(pvalues.log_calibrated)
        warn_of_accuracy(pvalues[~is_calibrated_only])
        if is_calibrated_only.any():
            log.info("pvalue is NA where its table would not fit; there method and error describe calibrated_pvalue")
        if np.isinf(pvalues.log_errors[is_calibrated_only]).any():
            log.warning("no sample reached some counts, so calibrated_pvalue is an upper bound where error is NA")
        if (np.isnan(pvalues.log_calibrated) & ~np.isnan(pvalues.log_pvalues)).any():
            log.warning("calibrated_pvalue is NA where its table would not fit; there --max-pvalue tests pvalue")
        expected = null.expected(sequences)
        table = {
            "motifs": self.names.all_listed(len(counts)),
            "counts": Lists.of(Whole(counts)),
            "expected": Lists.of(Reals(expected)),
            **pvalue_columns(pvalues),
            "independent_pvalue": Probabilities(pvalues.log_independent),
            "calibrated_pvalue": Probabilities(pvalues.log_calibrated),
        }
        if self._given:
            table["conditional_pvalue"] = Probabilities(self._conditional(null.background, sequences, counts, pvalues))
        if self._compare:
            tails = log_poisson_tails(expected.astype(float).ravel(), counts.astype(np.int64).ravel())
            table["poisson_pvalue"] = Probabilities(tails.reshape(counts.shape).sum(axis=1))
        return table

    def _conditional(
        self, model: Background, sequences: RandomSequences, counts: Integers, joint: JointPvalues
    ) -> Floats:
        """Test the given motifs alone, and return the log of the joint p-value over theirs."""
        # A ratio says nothing if its numerator is missing or a mere bound, or if its denominator is zero.
        log_given = np.where(np.isinf(joint.log_errors), np.nan, joint.log_pvalues)
        rows = np.flatnonzero(~np.isnan(log_given) & np.delete(counts, self._given, axis=1).any(axis=1))
        alone = self._given_test(model).each_sequence(
            sequences.take(rows), counts[rows][:, self._given], calibrate=False
        )
        log_given[rows] = alone.log_pvalues
        return np.minimum(joint.log_pvalues - np.where(np.isinf(log_given), np.nan, log_given), 0)
