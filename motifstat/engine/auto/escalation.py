"""The loop of `auto`: each stage in turn takes the rows whose p-value is not yet precise enough."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic, TypeVar

import numpy as np

from motifstat.engine.auto import policy
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.results import CountPvalues, JointPvalues, Used
from motifstat.engine.methods.renewal import Estimate
from motifstat.model.arrays import Flags, Floats, Integers
from motifstat.model.random_sequences import RandomSequences

Pvalues = TypeVar("Pvalues", CountPvalues, JointPvalues)


class Escalation(ABC, Generic[Pvalues]):
    """Rows of counts and their best p-values so far. A subclass says how each method answers its kind of count."""

    def __init__(self, null: NullModel, sequences: RandomSequences, counts: Integers, pvalues: Pvalues) -> None:
        """Set up a row for each sequence, or one row for their total if there is just one count."""
        self.null, self.sequences, self.counts, self.refines = null, sequences, counts, True
        self.pvalues: Pvalues = pvalues
        self.pvalues.methods[:], self.pvalues.log_errors[:] = Used.SPLITTING, np.inf
        by_row = len(counts), -1  # the shape that gives each row its sequences
        self.bases = sequences.positions(1).reshape(by_row).sum(axis=1)
        self.may_renew = ~null.is_crowded(sequences.chains).reshape(by_row).all(axis=1)
        self.may_simulate = ~self.may_renew & (null.counting.simulated * self.bases <= policy.SIMULATED_BASES)
        self.renewed = Estimate.unknown(len(counts))

    def run(self, stages: Iterable[policy.Stage], refines: bool = True) -> Pvalues:
        """Run the stages and return the p-values. Without `refines`, a significant row gets no extra work."""
        self.refines = refines
        attempts = {Used.SIMULATE: self.simulate, Used.EXACT: self.solve, Used.SPLITTING: self._try_splitting}
        for stage in stages:
            logs, errors = self.pvalues.log_pvalues, self.pvalues.log_errors
            goals = np.where(policy.may_be_significant(logs, errors) & refines, stage.goal_if_significant, stage.goal)
            is_open = policy.misses(goals, logs, errors) & (self.pvalues.methods != Used.EXACT)
            if stage.method == Used.RENEWAL:
                is_open &= self.may_renew & self._gains_from(stage, goals)
            elif stage.method == Used.SIMULATE:
                is_open &= self.may_simulate
            if not len(rows := np.flatnonzero(is_open)):
                continue
            if stage.method == Used.RENEWAL:
                self.renew(rows, stage.size)
            else:
                attempts[stage.method](rows)
        return self.pvalues

    def _try_splitting(self, rows: Integers) -> None:
        """Run splitting, and keep a row's earlier p-value if that was the better one."""
        before = self.pvalues[rows]
        self.split(rows)
        errors = self.pvalues.log_errors[rows]
        # In a short sequence a large error of renewal may itself be too small, whereas splitting is unbiased.
        is_doubtful = (before.log_errors > policy.DOUBTFUL) & (self.bases[rows] <= policy.SHORT_SEQUENCE)
        is_kept = np.isfinite(before.log_errors) & ~(errors < np.where(is_doubtful, np.inf, before.log_errors))
        self.pvalues[rows[is_kept]] = before[is_kept]

    def _gains_from(self, stage: policy.Stage, goals: Floats) -> Flags:
        """Tell which rows a larger sample would help. It halves the sampling error, and leaves the model's own."""
        found = self.renewed
        is_noisy = ~(found.sampling <= np.fmax(policy.allowed_errors(goals, found.log_pvalues), found.allowance / 4))
        if np.isinf(stage.worthwhile_error):
            return is_noisy
        expected_errors = np.where(np.isfinite(found.errors), np.hypot(found.sampling / 2, found.allowance), np.inf)
        in_short_sequence = ~policy.misses(stage.worthwhile_error, found.log_pvalues, expected_errors)
        in_long_sequence = np.isfinite(found.errors) | (stage.size <= policy.HOPELESS_HITS)
        gains: Flags = is_noisy & np.where(self.bases > policy.SHORT_SEQUENCE, in_long_sequence, in_short_sequence)
        return gains

    @abstractmethod
    def renew(self, rows: Integers, hits: int) -> None:
        """Set the rows of `renewed` and `pvalues` from a sample of so many hits."""

    @abstractmethod
    def simulate(self, rows: Integers) -> None:
        """Count the hits in plain random sequences."""

    @abstractmethod
    def solve(self, rows: Integers) -> None:
        """Give exact p-values to those of the rows for which an automaton is affordable."""

    @abstractmethod
    def split(self, rows: Integers) -> None:
        """Set the rows of `pvalues` by splitting."""
