"""The null model of some motifs' counts, and the choice of method for it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from motifstat.engine.auto import policy
from motifstat.engine.auto.results import CountPvalues
from motifstat.engine.methods.automaton import Automaton
from motifstat.engine.methods.renewal import Renewal
from motifstat.engine.methods.simulation import simulated_counts, simulated_pvalues
from motifstat.engine.methods.splitting import Splitting
from motifstat.engine.methods.subclumps import SubclumpSample
from motifstat.engine.sites.acceptors import AcceptorSet, coarsened
from motifstat.engine.sites.partial_sites import PartialSites
from motifstat.engine.sites.search import Scanner
from motifstat.engine.tails.generating import mean_counts
from motifstat.errors import TooManyStates
from motifstat.model import choices
from motifstat.model.arrays import Flags, Floats, Integers
from motifstat.model.background import Background
from motifstat.model.choices import Method, Unit
from motifstat.model.lazy import cached_property
from motifstat.model.matrix import Matrix
from motifstat.model.motif import Motif
from motifstat.model.random_sequences import RandomSequences


@dataclass(frozen=True)
class Counting:
    """What is counted, and how its p-value is computed."""

    unit: Unit = "hits"
    both_strands: bool = True
    method: Method = "auto"
    max_states: int = choices.SHARED_STATES  # for any row
    may_exceed_states: bool = True  # for significant rows, as far as policy.py allows
    samples: int | None = None
    seed: int = choices.SEED

    @property
    def simulated(self) -> int:
        """The number of random sequences in a simulation."""
        return self.samples or choices.SIMULATED_SEQUENCES


class NullModel:
    """The counts of some motifs in random sequence. What a method needs is built when first asked for."""

    def __init__(
        self, motifs: Sequence[Motif], background: Background, counting: Counting, hitless: Flags | None = None
    ) -> None:
        """Set up the model. `hitless` marks the backgrounds of sequences without a hit: p = 1, so rough rates do."""
        self.motifs, self.background, self.counting, self._hitless = motifs, background, counting, hitless
        self.unit = "hits" if counting.unit == "sequences" else counting.unit
        self.acceptors = AcceptorSet.of(motifs, counting.both_strands)
        self.memory = int(self.acceptors.widths.max(initial=0)) + background.order
        self.stages = policy.stages(counting.method, counting.samples)
        self._larger: tuple[int, Automaton | None] = 0, None

    @cached_property
    def each_alone(self) -> list["NullModel"]:
        """A model for each motif alone. Under `simulate`, these use `auto`."""
        counting = replace(self.counting, method="auto") if self.counting.method == "simulate" else self.counting
        return [NullModel([motif], self.background, counting) for motif in self.motifs]

    @cached_property
    def chances(self) -> Floats:
        """The chance of a hit at one position, by Markov chain and acceptor."""
        hitless, is_small = self._hitless, self.acceptors.nodes <= policy.LARGE_ACCEPTORS
        if hitless is None or is_small or not isinstance(self.motifs[0].source, Matrix):
            return self.acceptors.chances(self.background)
        chances = np.empty((len(hitless), len(self.acceptors.acceptors)))
        for find, is_taken in (self._coarse_chances, hitless), (self.acceptors.chances, ~hitless):
            if is_taken.any():
                chances[is_taken] = find(self.background.take(np.flatnonzero(is_taken)))
        return chances

    def _coarse_chances(self, background: Background) -> Floats:
        """Estimate the chances of a hit from rounded scores, scaled to be exact under equal base frequencies."""
        motif = replace(self.motifs[0], shapes=(coarsened(self.motifs[0].shapes[0], policy.COARSE_STEPS),))
        coarse, even = AcceptorSet.of([motif], self.counting.both_strands), Background.uniform()
        scale = self.acceptors.acceptors[0].chances(even) / coarse.acceptors[0].chances(even)
        return scale * coarse.chances(background)

    @cached_property
    def rates(self) -> Floats:
        """The expected hits at one base, by Markov chain and motif."""
        return self.acceptors.per_motif(self.chances)

    @cached_property
    def automaton(self) -> Automaton | None:
        """The exact method's automaton, or None if another method is asked for or `auto` finds it too large."""
        if self.counting.method not in ("auto", "exact"):
            return None
        try:
            return Automaton.build(self.acceptors, self.unit, self.background, self.counting.max_states)
        except TooManyStates as error:
            if self.counting.method == "auto":
                return None
            names = " with ".join(motif.id for motif in self.motifs)
            raise TooManyStates(
                f"{names} needs {error}; raise --max-states or the cutoff, or use --method auto"
            ) from None

    def affordable_automaton(self, states: int) -> Automaton | None:
        """Return an automaton above the usual limit but within `states`, for `auto` to use on a few rows; or None."""
        if self.counting.method != "auto" or not self.counting.may_exceed_states or states <= self.counting.max_states:
            return None
        tried, automaton = self._larger
        if automaton is None and tried < states and policy.STATES_PER_NODE * self.acceptors.nodes <= states:
            with suppress(TooManyStates):
                automaton = Automaton.build(self.acceptors, self.unit, self.background, states)
            self._larger = states, automaton
        return automaton if automaton and self.affords(automaton, states) else None

    def affords(self, automaton: Automaton, states: int) -> bool:
        return max(automaton.most_states, policy.STATES_PER_NODE * self.acceptors.nodes) <= states

    @cached_property
    def scanner(self) -> Scanner:
        return Scanner(self.motifs, self.counting.both_strands)

    @cached_property
    def partial_sites(self) -> PartialSites:
        return PartialSites.of(self.motifs, self.counting.both_strands, self.acceptors)

    @cached_property
    def splitting(self) -> Splitting:
        return Splitting(self.partial_sites, self.unit, self.background, self.counting.seed, policy.LARGE_BOX)

    def is_crowded(self, chains: Integers) -> Flags:
        """Tell under which Markov chains hits are too common for `auto` to try `renewal`."""
        crowding = self.rates[chains].sum(axis=1) * self.acceptors.widths.max(initial=0)
        crowded: Flags = (crowding > policy.CROWDED) & (self.counting.method == "auto")
        return crowded

    def sample(self, source: Background, size: int) -> SubclumpSample:
        return SubclumpSample(self.partial_sites, self.unit, source, self.background.order, size, self.counting.seed)

    def renewal(self, sample: SubclumpSample, generations: int, chains: Integers) -> Renewal:
        return Renewal.of(sample, generations, self.background.take(chains), self.rates[chains])

    def simulate(self, sequence: RandomSequences, samples: int) -> Integers:
        """Return the counts in so many random sequences, by sequence and motif."""
        portions = simulated_counts(self.scanner, self.background, sequence, self.unit, samples, self.counting.seed)
        return np.vstack(list(portions))

    def simulated_tail(self, sequence: RandomSequences, counts: Integers, samples: int) -> tuple[float, float]:
        """Return log P(every count is reached) and its error, from so many random sequences."""
        logs, errors = simulated_pvalues((self.simulate(sequence, samples) >= counts).all(axis=1).sum(), samples)
        return float(logs), float(errors)

    def expected(self, sequences: RandomSequences) -> Floats:
        """Return the mean count by sequence and motif. It is exact for hits, and otherwise if the automaton fits."""
        if self.unit == "hits" or not self.acceptors.acceptors:
            return self.acceptors.per_motif(self.chances[sequences.chains] * self._positions(sequences))
        if len(self.motifs) > 1 or self.counting.method == "simulate":
            return np.hstack([alone.expected(sequences) for alone in self.each_alone])
        if self.automaton:
            return mean_counts(self.automaton, sequences)[:, None]
        model = self.renewal(self.sample(self.common_source, policy.MEAN_HITS), 2, np.arange(len(self.background)))
        means = mean_counts(model, sequences)
        for row in np.flatnonzero(self.is_crowded(sequences.chains)):
            means[row] = self._simulated_mean(sequences.take(np.array([row])))
        return means[:, None]

    def _simulated_mean(self, sequence: RandomSequences) -> float:
        """Estimate the mean from 1,000 runs of at most 100 widths. Hits are crowded, so it is good to a few percent."""
        width = self.motifs[0].widths[-1]
        short = replace(sequence, lengths=np.minimum(sequence.lengths, 100 * width))
        counts = self.simulate(short, 1_000)
        return float(counts.mean() * max(sequence.positions(width)[0], 1) / max(short.positions(width)[0], 1))

    def _positions(self, sequences: RandomSequences) -> Floats:
        """Count the positions, by sequence and acceptor."""
        widths = self.acceptors.widths
        return np.reshape([sequences.positions(width) for width in widths], (len(widths), len(sequences))).T

    def most_hits(self, sequences: RandomSequences) -> Floats:
        """Return the count if every position were a hit, by sequence and motif."""
        return self.acceptors.per_motif(self._positions(sequences))

    @cached_property
    def common_source(self) -> Background:
        """The background to sample from for all Markov chains at once. It must not depend on the other sequences."""
        return Background.uniform() if self.background.is_per_sequence else self.background

    def certain(self, sequences: RandomSequences) -> CountPvalues:
        """Return the p-values of one motif as if it had no hits, with its site p-values and expected counts."""
        site_pvalues = np.minimum(self.rates[sequences.chains, 0] / (1 + self.counting.both_strands), 1)
        return CountPvalues.certain(site_pvalues, self.expected(sequences)[:, 0])
