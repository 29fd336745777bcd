"""The p-value of one motif's count, by the method that suits it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from motifstat.engine.acceptors import AcceptorSet
from motifstat.engine.automaton import Automaton
from motifstat.engine.chains import ChainSample
from motifstat.engine.process import NotConverged, Process
from motifstat.engine.renewal import Estimate, Reading, Renewal, estimate
from motifstat.engine.search import Scanner
from motifstat.engine.simulate import simulated_counts, simulated_pvalues
from motifstat.engine.tails import log_successes_tail, log_tails, log_total_tails
from motifstat.engine.transforms import mean_counts
from motifstat.errors import MotifstatError, TooManyStates
from motifstat.model.arrays import Flags, Floats, Integers, distinct_rows
from motifstat.model.background import Background
from motifstat.model.lazy import cached_property
from motifstat.model.motif import Motif
from motifstat.model.texts import Texts

METHODS = ("exact", "renewal", "simulate", "cpoisson")
EXACT, RENEWAL, SIMULATE, COMPOUND_POISSON = range(4)
SIMULATED_TEXTS = 10_000
FIRST_HITS = 2_000
_CROWDED = 0.5  # hits in a motif's width, past which chains no longer stand apart


@dataclass(frozen=True)
class Counting:
    """What is counted, and how its p-value is got."""

    unit: str = "hits"
    both_strands: bool = True
    method: str = "auto"
    max_states: int = 120_000
    samples: int | None = None
    seed: int = 1

    @property
    def efforts(self) -> list[int]:
        """The sample sizes that `renewal` tries in turn, for as long as a row's error is too large."""
        if self.samples:
            return [self.samples]
        return [FIRST_HITS * 4**step for step in range(4 if self.method == "renewal" else 2)]

    def is_precise(self, found: Estimate) -> Flags:
        """Far in the tail, the order of magnitude is all that anyone reads."""
        allowed = (0.03 if self.method == "renewal" else 0.1) * np.maximum(found.log_pvalues / np.log(1e-12), 1) ** 3
        enough: Flags = found.sampling <= np.maximum(allowed, found.allowance / 4)
        return enough


class Verdicts(NamedTuple):
    site_pvalues: Floats
    expected: Floats
    log_pvalues: Floats
    methods: Integers
    errors: Floats

    @classmethod
    def certain(cls, site_pvalues: Floats, expected: Floats) -> Self:
        rows = len(expected)
        return cls(site_pvalues, expected, np.zeros(rows), np.zeros(rows, np.int8), np.full(rows, np.nan))

    def record(self, rows: Integers | slice, method: int, log_pvalues: Floats, errors: Floats | float = np.nan) -> None:
        self.log_pvalues[rows], self.methods[rows], self.errors[rows] = log_pvalues, method, errors


class NullModel:
    """The counts of some motifs in random text. What a method needs is built when first asked for."""

    def __init__(self, motifs: Sequence[Motif], background: Background, counting: Counting) -> None:
        self.motifs, self.background, self.counting = motifs, background, counting
        self.unit = "hits" if counting.unit == "sequences" else counting.unit
        self.acceptors = AcceptorSet.of(motifs, counting.both_strands)

    @cached_property
    def chances(self) -> Floats:
        return self.acceptors.chances(self.background)

    @cached_property
    def rates(self) -> Floats:
        """The expected hits at one letter, by member and motif."""
        return self.acceptors.per_motif(self.chances)

    @cached_property
    def automaton(self) -> Automaton | None:
        """None if another method is asked for, or if `auto` finds it too large."""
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

    def is_crowded(self, members: Integers) -> Flags:
        """Where `auto` must simulate, because hits are too common for `renewal`."""
        crowding = self.rates[members].sum(axis=1) * self.acceptors.widths.max()
        crowded: Flags = (crowding > _CROWDED) & (self.counting.method == "auto")
        return crowded

    def sample(self, source: Background, size: int) -> ChainSample:
        return ChainSample(self.acceptors, self.unit, source, self.background.order, size, self.counting.seed)

    def renewal(self, sample: ChainSample, generations: int, members: Integers) -> Renewal:
        return Renewal.of(sample, generations, self.background.take(members), self.rates[members])

    def expected(self, texts: Texts) -> Floats:
        """The mean count by text and motif: exact for hits, and otherwise by the method in use."""
        if self.unit == "hits" or not self.acceptors.acceptors:
            windows = np.reshape([texts.windows(width) for width in self.acceptors.widths], (-1, len(texts))).T
            return self.acceptors.per_motif(self.chances[texts.members] * windows)
        process: Process | None = self.automaton
        if process is None:
            sample = self.sample(self.common_source, 4 * FIRST_HITS)
            process = self.renewal(sample, 2 if len(self.motifs) == 1 else 6, np.arange(len(self.background)))
        return np.column_stack([mean_counts(process.marginal(motif), texts) for motif in range(len(self.motifs))])

    @cached_property
    def common_source(self) -> Background:
        """What to sample from for all members at once. It must not depend on which sequences share a run."""
        return Background.uniform() if self.background.is_per_sequence else self.background

    def certain(self, texts: Texts) -> Verdicts:
        """The verdicts on one motif if it had no hits."""
        site_pvalues = np.minimum(self.rates[texts.members, 0] / (1 + self.counting.both_strands), 1)
        return Verdicts.certain(site_pvalues, self.expected(texts)[:, 0])


def judge(null: NullModel, texts: Texts, counts: Integers) -> Verdicts:
    """The p-value of one motif's count in each text."""
    distinct, kinds = texts.kinds
    questions, places = distinct_rows(np.column_stack([kinds, counts]))
    texts, counts = distinct.take(questions[:, 0]), questions[:, 1]
    verdicts = null.certain(texts)
    verdicts.log_pvalues[(counts > 0) & (verdicts.expected == 0)] = -np.inf
    rows = np.flatnonzero((counts > 0) & (verdicts.expected > 0))
    if len(rows) and null.automaton:
        verdicts.record(rows, EXACT, log_tails(null.automaton, texts.take(rows), counts[rows])[:, 0])
    elif len(rows):
        crowded = null.is_crowded(texts.members[rows])
        found = _renew_rows(null, texts.take(rows[~crowded]), counts[rows[~crowded]])
        verdicts.record(rows[~crowded], RENEWAL, found.log_pvalues, found.errors)
        for row in rows[~np.isfinite(verdicts.errors[rows])]:
            _fall_back(null, verdicts, row, texts.take(np.array([row])), counts[row])
    return Verdicts._make(column[places] for column in verdicts)


def judge_total(null: NullModel, texts: Texts, count: int) -> Verdicts:
    """The p-value of one motif's count over all the texts together."""
    each = null.certain(texts)
    windows = texts.windows(null.motifs[0].widths[0]) + 1e-300
    site_pvalue = np.average(each.site_pvalues, weights=windows, keepdims=True)
    if null.counting.unit == "sequences":
        hit = judge(null, texts, np.ones(len(texts), np.int64))
        chances = np.exp(hit.log_pvalues)
        verdict = Verdicts.certain(site_pvalue, chances.sum(keepdims=True))
        # An error in every chance moves the p-value as it would a Poisson tail.
        errors = (
            np.nansum(hit.errors * chances) / (chances.sum() + 1e-300) * (max(count - chances.sum(), 0) + count**0.5)
        )
        method = int(hit.methods.max())
        verdict.record(slice(1), method, np.array(log_successes_tail(chances, count)), errors if method else np.nan)
        return verdict
    verdict = Verdicts.certain(site_pvalue, each.expected.sum(keepdims=True))
    if count and null.automaton:
        pooled = texts.merged(texts.members)
        verdict.record(slice(1), EXACT, log_total_tails(null.automaton, pooled, count))
    elif count:
        if not null.is_crowded(texts.members).all():
            found = _renew_total(null, texts, count, each.expected)
            verdict.record(slice(1), RENEWAL, found.log_pvalues, found.errors)
        if not np.isfinite(verdict.errors[0]):
            _fall_back(null, verdict, 0, texts, count)
    return verdict


def _fall_back(null: NullModel, verdicts: Verdicts, row: int, texts: Texts, count: int) -> None:
    if null.counting.method != "auto":
        raise MotifstatError(f"renewal cannot reach a count of {count} for {null.motifs[0].id}; use --method auto")
    scanner = Scanner(null.motifs, null.counting.both_strands)
    logs, errors = simulate(scanner, null.background, texts, null.counting, np.array([[count]]))
    verdicts.record(slice(row, row + 1), SIMULATE, logs[0], errors[0])


def simulate(
    scanner: Scanner, background: Background, texts: Texts, counting: Counting, counts: Integers
) -> tuple[Floats, Floats]:
    """log p and its error for total counts over the texts, by row and motif."""
    samples = counting.samples or SIMULATED_TEXTS
    reached = np.zeros(counts.shape, np.int64)
    for totals in simulated_counts(scanner, background, texts, counting.unit, samples, counting.seed):
        reached += [(totals >= row).sum(axis=0) for row in counts]
    return simulated_pvalues(reached, samples)


def _renew_rows(null: NullModel, texts: Texts, counts: Integers) -> Estimate:
    """All rows from one sample; then those still imprecise from ever larger samples of their own background."""

    def attempt(source: Background, size: int, rows: Integers) -> None:
        def read(generations: int, some: Integers) -> Reading:
            members, places = np.unique(texts.members[rows[some]], return_inverse=True)
            model, asked = null.renewal(sample, generations, members), texts.take(rows[some], places)
            return Reading(model, asked, np.arange(len(some)), _tails_or_none(model, asked, counts[rows[some]]))

        sample = null.sample(source, size)
        found.record(rows, estimate(read, counts[rows] + 1))

    found = Estimate.unknown(len(texts))
    if null.background.is_per_sequence and len(texts):
        attempt(null.common_source, 2 * null.counting.efforts[0], np.arange(len(texts)))
    for size in null.counting.efforts:
        pending = np.flatnonzero(~null.counting.is_precise(found))
        for member in np.unique(texts.members[pending]):
            attempt(null.background.take(member[None]), size, pending[texts.members[pending] == member])
    return found


def _tails_or_none(model: Renewal, texts: Texts, counts: Integers) -> Floats:
    """A row that the model cannot reach gets a p-value of zero, and with that an infinite error."""
    steps = model.sizes[0][:, 0]
    try:
        return log_tails(model, texts, counts, steps)
    except NotConverged:
        if len(texts) == 1:
            return np.full((1, len(steps)), -np.inf)
        return np.vstack(
            [_tails_or_none(model, texts.take(row), counts[row]) for row in np.arange(len(texts))[:, None]]
        )


def _renew_total(null: NullModel, texts: Texts, count: int, expected: Floats) -> Estimate:
    def read(generations: int, _: Integers) -> Reading:
        model, strata = null.renewal(sample, generations, np.arange(len(null.background))).stratified(texts)
        steps = model.sizes[0][:, 0]
        try:
            tails = log_total_tails(model, strata, count, steps)
        except NotConverged:
            tails = np.full(len(steps), -np.inf)
        return Reading(model, strata, np.zeros(len(strata), np.int64), tails[None])

    # Sample from the composition in which the hits are expected.
    words = null.background.word_frequencies(min(null.background.order, 2) + 1)
    source = Background.from_frequencies(np.average(words, axis=0, weights=np.bincount(texts.members, expected)))
    for size in null.counting.efforts:
        sample = null.sample(source, size)
        found = estimate(read, np.array([count + 1]))
        if null.counting.is_precise(found).all():
            break
    return found
