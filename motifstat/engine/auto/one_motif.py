"""The p-value of one motif's count in each sequence."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from motifstat.engine.auto import policy
from motifstat.engine.auto.escalation import Escalation
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.results import CountPvalues, Used
from motifstat.engine.auto.splitting_stages import split_count
from motifstat.engine.methods.automaton import Automaton
from motifstat.engine.methods.renewal import RenewalTails, estimate
from motifstat.engine.tails.budget import Budgeted, OverBudget
from motifstat.engine.tails.generating import LONGEST_SERIES
from motifstat.engine.tails.process import CountingProcess, NotConverged
from motifstat.engine.tails.single import NO_STEPS, log_tails
from motifstat.model import limits
from motifstat.model.arrays import Floats, Integers, distinct_rows
from motifstat.model.background import Background
from motifstat.model.random_sequences import RandomSequences


def count_pvalues(null: NullModel, sequences: RandomSequences, counts: Integers, refines: bool = True) -> CountPvalues:
    """Return each sequence's p-value: exact if the automaton is small, and otherwise by escalation."""
    distinct, sequence_numbers = sequences.distinct
    questions, places = distinct_rows(np.column_stack([sequence_numbers, counts]))
    sequences, counts = distinct.take(questions[:, 0]), questions[:, 1]
    pvalues = null.certain(sequences)
    is_impossible = counts > null.most_hits(sequences)[:, 0]
    pvalues.log_pvalues[is_impossible] = -np.inf
    rows: Integers = np.flatnonzero((counts > 0) & ~is_impossible)
    if len(rows) and null.automaton:
        is_slow = policy.is_tandem_repeat(counts, pvalues.expected, sequences.positions(1), null.automaton.cost)[rows]
        is_slow &= null.counting.method == "auto" and null.counting.may_exceed_states
        if len(quick := rows[~is_slow]):
            pvalues.record(quick, Used.EXACT, log_tails(null.automaton, sequences.take(quick), counts[quick])[:, 0])
        rows = _record_exact(null.automaton, sequences, counts, pvalues, rows[is_slow], policy.REPEAT_WORK)
    if len(rows):
        pvalues[rows] = EachCount(null, sequences.take(rows), counts[rows], pvalues[rows]).run(null.stages, refines)
    return pvalues[places]


def _record_exact(
    automaton: Automaton, sequences: RandomSequences, counts: Integers, found: CountPvalues, rows: Integers, work: float
) -> Integers:
    """Record exact p-values for these rows, and return those that failed."""
    logs = _tails_within(work, automaton, sequences.take(rows), counts[rows])[:, 0]
    found.record(rows[~np.isnan(logs)], Used.EXACT, logs[~np.isnan(logs)])
    return rows[np.isnan(logs)]


def _tails_within(
    work: float, process: CountingProcess, sequences: RandomSequences, counts: Integers, steps: Integers = NO_STEPS
) -> Floats:
    """Return `log_tails`, with NaN for each row that needs more than `work` or does not converge."""
    if len(counts) > 1 and math.isinf(work):
        with suppress(NotConverged):
            return log_tails(process, sequences, counts, steps)
    logs = np.full((len(counts), len(steps)), np.nan)
    for row in np.arange(len(counts))[:, None]:
        with suppress(NotConverged, OverBudget):
            logs[row] = log_tails(Budgeted(process, work), sequences.take(row), counts[row], steps)
    return logs


class OneMotif(Escalation[CountPvalues]):
    """Simulation and splitting for one motif. Both treat a row as the total count over its sequences."""

    def sequences_of(self, row: int) -> RandomSequences:
        return self.sequences.take(np.array([row])) if len(self.counts) > 1 else self.sequences

    def simulate(self, rows: Integers) -> None:
        for row in rows:
            found = self.null.simulated_tail(self.sequences_of(row), self.counts[row], self.null.counting.simulated)
            self.pvalues.record(row, Used.SIMULATE, *found)

    def split(self, rows: Integers) -> None:
        pvalues = self.pvalues
        is_broken = policy.breaks_promise(pvalues.log_pvalues, pvalues.log_errors)
        for row in rows:
            sequences = self.sequences_of(row)
            is_large_pool = len(np.unique(sequences.chains)) > policy.SPLITTING_CHAINS
            is_worth_it = np.isinf(pvalues.log_errors[row]) if is_large_pool else is_broken[row]
            if is_worth_it or policy.is_short(sequences):
                mean = float(pvalues.expected[row]) if self.null.unit == "hits" else math.nan
                pvalues.record(row, Used.SPLITTING, *split_count(self.null, sequences, int(self.counts[row]), mean))


class EachCount(OneMotif):
    """The escalation of one motif's count in each sequence."""

    def run(self, stages: Iterable[policy.Stage], refines: bool = True) -> CountPvalues:
        """Run the stages. If each sequence has its own background, first try one sample for all of them."""
        first, *_ = stages = tuple(stages)
        rows = np.flatnonzero(self.may_renew)
        if self.null.background.is_per_sequence and first.method == Used.RENEWAL and len(rows):
            self._renew_from(self.null.common_source, 2 * first.size, rows, self._unseen(2 * first.size, rows))
        return super().run(stages, refines)

    def _unseen(self, hits: int, rows: Integers) -> Floats:
        """Estimate the error from words that are common in a row's background, but missing from the shared sample.

        The spread of the batches cannot show it. It grows with the mean squared weight of a word, over the hits.
        """
        chains = self.null.background.take(self.sequences.chains[rows])
        squares = (chains.stationary * (4 * chains.transitions**2).sum(axis=2)).sum(axis=1)
        mismatch = squares ** min(self.null.memory - chains.order, limits.MATRIX_WIDTH) / hits
        errors: Floats = np.where(self.counts[rows] > 1, policy.UNSEEN, policy.UNSEEN_IN_ONE_HIT) * mismatch**0.25
        return errors

    def renew(self, rows: Integers, hits: int) -> None:
        chains = self.sequences.chains[rows]
        for chain in np.unique(chains):
            self._renew_from(self.null.background.take(chain[None]), hits, rows[chains == chain])

    def _renew_from(self, source: Background, hits: int, rows: Integers, unseen: Floats | float = 0) -> None:
        def tails(generations: int, some: Integers) -> RenewalTails:
            chains, places = np.unique(self.sequences.chains[rows[some]], return_inverse=True)
            model, asked = self.null.renewal(sample, generations, chains), self.sequences.take(rows[some], places)
            counts = self.counts[rows[some]]
            may_be_slow = ((counts > LONGEST_SERIES) & (self.bases[rows[some]] <= policy.SHORT_SEQUENCE)).any()
            work = policy.RENEWED_REPEAT_WORK if may_be_slow else math.inf
            # A row out of renewal's reach gets a p-value of zero, and with that an infinite error.
            logs = np.fmax(_tails_within(work, model, asked, counts, model.sizes[0][:, 0]), -np.inf)
            return RenewalTails(model, asked, np.arange(len(some)), logs)

        sample, needed = self.null.sample(source, hits), self.counts[rows] + 1
        found = estimate(tails, needed, policy.generations(needed, self.bases[rows]))
        found.sampling[:] = np.hypot(found.sampling, unseen)
        self.renewed[rows] = found
        self.pvalues.record(rows, Used.RENEWAL, found.log_pvalues, found.errors)

    def solve(self, rows: Integers) -> None:
        # A large count comes from a contour integral, which costs about as much as 4 * LONGEST_SERIES cells.
        cells = np.minimum(self.counts[rows], 4 * LONGEST_SERIES).tolist()
        states = [
            policy.affordable_states(budget, self.null.memory, self.sequences_of(row).longest)
            for budget, row in zip(cells, rows)
        ]
        if automaton := self.null.affordable_automaton(max(states)):
            affordable = rows[[self.null.affords(automaton, budget) for budget in states]]
            _record_exact(automaton, self.sequences, self.counts, self.pvalues, affordable, math.inf)


def first_look(null: NullModel, sequence: RandomSequences, counts: Integers) -> CountPvalues:
    """Return rough p-values of positive counts in one sequence, from the first stage alone."""
    sequences = sequence.repeated(len(counts))
    return EachCount(null, sequences, counts, null.certain(sequences)).run(policy.stages("auto", None)[:1])
