"""The p-value of one motif's total count over all the sequences."""

from contextlib import suppress

import numpy as np

from motifstat.engine.auto import policy
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.one_motif import OneMotif, count_pvalues
from motifstat.engine.auto.results import CountPvalues, Used
from motifstat.engine.methods.renewal import Renewal, RenewalTails, estimate
from motifstat.engine.tails.generating import LONGEST_SERIES
from motifstat.engine.tails.process import NotConverged
from motifstat.engine.tails.single import log_successes_tail, log_total_tails
from motifstat.model.arrays import Floats, Integers, changes
from motifstat.model.background import Background
from motifstat.model.random_sequences import RandomSequences


def total_pvalue(null: NullModel, sequences: RandomSequences, count: int) -> CountPvalues:
    each = null.certain(sequences)
    positions = sequences.positions(null.motifs[0].widths[0])
    site_pvalue = np.average(each.site_pvalues, weights=positions + 1e-300, keepdims=True)
    total = CountPvalues.certain(site_pvalue, each.expected.sum(keepdims=True))
    if null.counting.unit == "sequences":
        _test_sequences_with_hit(null, sequences, count, total)
    elif count and null.automaton:
        total.record(slice(1), Used.EXACT, log_total_tails(null.automaton, sequences.by_chain, count))
    elif count:
        _TotalCount(null, sequences, np.array([count]), total).run(null.stages)
    return total


def _test_sequences_with_hit(null: NullModel, sequences: RandomSequences, count: int, total: CountPvalues) -> None:
    hit = count_pvalues(null, sequences, np.ones(len(sequences), np.int64), refines=False)
    chances, method = np.exp(hit.log_pvalues), Used(hit.methods.max())
    total.expected[0] = expected = chances.sum()
    # An error in every chance moves the p-value as it would a Poisson tail.
    error = np.nansum(hit.log_errors * chances) / (expected + 1e-300) * (max(count - expected, 0) + count**0.5)
    total.record(slice(1), method, log_successes_tail(chances, count), np.nan if method == Used.EXACT else error)


class _TotalCount(OneMotif):
    """The escalation of a pool's total count."""

    def solve(self, rows: Integers) -> None:
        null, sequences, count = self.null, self.sequences, int(self.counts[0])
        cells = max(min(count, LONGEST_SERIES // 2), 8)
        states = policy.affordable_states(cells, null.memory, sequences.longest, len(null.background))
        if automaton := null.affordable_automaton(states):
            with suppress(NotConverged):
                self.pvalues.record(rows, Used.EXACT, log_total_tails(automaton, sequences.by_chain, count))

    def renew(self, rows: Integers, hits: int) -> None:
        """Run renewal with backgrounds of similar hit rate averaged in a few bands, which hardly changes the total."""

        def tails(generations: int, _: Integers) -> RenewalTails:
            model = Renewal.averaged(sample, generations, null.background, null.rates, bands, positions)
            logs = np.full(len(model.sizes[0]), -np.inf)
            with suppress(NotConverged):
                logs = log_total_tails(model, sequences, int(self.counts[0]), model.sizes[0][:, 0])
            return RenewalTails(model, sequences, np.zeros(len(sequences), np.int64), logs[None])

        null, chains = self.null, self.sequences.chains
        width = int(null.acceptors.widths.max())
        positions = np.bincount(chains, self.sequences.positions(width), len(null.background)) + 1e-9
        bands = _bands(null.rates[:, 0], positions)
        sequences = self.sequences.merged(bands[chains])
        # The sample comes from the composition in which the hits are expected.
        words = null.background.word_frequencies(min(null.background.order, 2) + 1)
        sample = null.sample(Background.from_frequencies(np.average(words, 0, null.rates[:, 0] * positions)), hits)
        needed = self.counts + 1
        self.renewed = estimate(tails, needed, policy.generations(needed, np.array([self.sequences.longest])))
        self.pvalues.record(rows, Used.RENEWAL, self.renewed.log_pvalues, self.renewed.errors)


def _bands(rates: Floats, positions: Floats) -> Integers:
    """Number bands of rising hit rate, with about equal expected counts."""
    order, bands = np.argsort(rates, kind="stable"), np.empty(len(rates), np.int64)
    expected = np.cumsum((rates * positions)[order])
    bands[order] = np.cumsum(changes(np.ceil(policy.POOL_BANDS * expected / expected[-1] - 1e-9))) - 1
    return bands
