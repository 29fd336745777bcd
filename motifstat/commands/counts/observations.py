"""Reduces sequences to what their p-values need: counts, runs of known bases, and a background."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from motifstat import options
from motifstat._kernels.bases import count_words
from motifstat.commands.column_values import place_columns
from motifstat.engine.auto import policy
from motifstat.engine.auto.null_model import Counting
from motifstat.engine.sets.shuffles import BASES_FOR_FEWEST, default_controls
from motifstat.engine.sites.search import Scanner
from motifstat.engine.sites.tally import count_in_pieces, sequences_of
from motifstat.errors import UsageError
from motifstat.inputs.backgrounds import read_scoring, uniform_scoring, word_counts
from motifstat.inputs.duplicates import Duplicates, report_duplicates
from motifstat.inputs.sequences import read_sequences
from motifstat.messages import log
from motifstat.model import choices, limits
from motifstat.model.arrays import Integers
from motifstat.model.background import Background, GappedTable
from motifstat.model.motif import Motif
from motifstat.model.random_sequences import RandomSequences
from motifstat.model.sequences import Batch, Pieces, Places
from motifstat.model.table import MISSING, Labels, Table, Whole
from motifstat.options.checks import one_for_each, whole
from motifstat.options.given import Given
from motifstat.workers import Workers

_CELLS_IN_BLOCK, CELLS_IN_BATCH = 8_000_000, 1_000_000

Counter = Callable[[Pieces], Integers]  # by piece and motif


@dataclass(frozen=True, eq=False)
class Observations:
    """Sequences that are tested together, so that a motif's automaton is built once for all of them."""

    places: Places | None  # None for a random sequence, or for the pool of all sequences
    random_sequences: RandomSequences
    background: Background
    counts: Integers  # by row and motif
    counting: Counting
    is_pooled: bool = False

    def at_counts(self, counts: Integers) -> Self:
        """Return the first random sequence once for each of these counts of one motif."""
        return replace(self, random_sequences=self.random_sequences.repeated(len(counts)), counts=counts[:, None])

    def place_columns(self, rows: Integers) -> Table:
        if self.places is not None:
            return place_columns(self.places, rows)
        missing = Whole(np.full(len(rows), MISSING))
        if self.is_pooled:
            return {"sequence": Labels.constant("*", len(rows)), "start": missing, "end": missing}
        starts = np.zeros_like(rows)
        return {"sequence": missing, "start": Whole(starts), "end": Whole(starts + self.random_sequences.longest)}


class _Part(NamedTuple):
    places: Places
    random_sequences: RandomSequences
    counts: Integers
    words: Integers | None


class CountedSequences:
    """The source of the counts to test: the user's sequences, or a random sequence that they ask about."""

    def __init__(self, given: Given, workers: Workers, needs_sequences: bool = False) -> None:
        self._workers, self.is_pooled = workers, given[options.POOL]
        self.sequences = read_sequences(given, is_needed=needs_sequences or self.is_pooled)
        self.order, self._length = given.get(options.ORDER, choices.ORDER), given.get(options.LENGTH)
        self._at_least, self._is_distribution = given.get(options.AT_LEAST), given[options.DISTRIBUTION]
        background, method = given.get(options.BACKGROUND), given[options.METHOD]
        _check_question(given, has_sequences=bool(self.sequences))
        self.fitting = (
            background if isinstance(background, str) else "each" if self.sequences and not background else None
        )
        is_totalled = self.is_pooled and method != "shuffle"
        self.scoring = uniform_scoring(given) if self.fitting else read_scoring(given, is_totalled)
        states = choices.EACH_STATES if self.fitting == "each" else choices.SHARED_STATES
        self.counting = Counting(
            unit=given[options.COUNT],
            both_strands=self.scoring.both_strands,
            method=method,
            max_states=given.get(options.MAX_STATES) or (choices.EXACT_STATES if method == "exact" else states),
            may_exceed_states=options.MAX_STATES not in given,
            samples=given.get(options.SAMPLES),
            seed=given[options.SEED],
        )
        if self.is_pooled:
            self.sequences.count_once(self.scoring.both_strands)

    @cached_property
    def _pool_size(self) -> tuple[int, int]:
        """The pool's numbers of sequences and bases, counted only as far as they matter to the choice of method."""
        return self.sequences.size_up_to(choices.LARGE_POOL + 1, BASES_FOR_FEWEST)

    @property
    def is_large_pool(self) -> bool:
        return self.is_pooled and self.fitting == "each" and self._pool_size[0] > choices.LARGE_POOL

    @property
    def is_shuffled(self) -> bool:
        return self.counting.method == "shuffle" or (self.counting.method == "auto" and self.is_large_pool)

    @property
    def shuffles(self) -> int:
        return whole(1, limits.CONTROLS)("samples", self.counting.samples or default_controls(self._pool_size[1]))

    def batches(self, most: int) -> Iterator[Batch]:
        """Yield batches of at most so many whole sequences. In a pool, duplicates are left out."""
        if not self.is_pooled:
            yield from self.sequences.records(most)
            return
        duplicates = Duplicates(self.counting.both_strands)
        for batch in self.sequences.records(most):
            if len(kept := duplicates.new_among(batch.pieces)):
                pieces = batch.pieces.take(kept).packed()
                yield Batch(pieces.codes, pieces.starts, batch.places.take(kept), range(len(pieces.codes)))
        report_duplicates(duplicates.dropped)

    def shared_background(self) -> Background | None:
        """Return the background of all the sequences, or None if each has its own."""
        if self.fitting == "input":
            self.sequences.allow_rereading()
            return Background.fit(word_counts(self.sequences, self.order + 1))
        if isinstance(self.scoring.null, GappedTable):
            log.info(f"counts are tested under the table's Markov model, of order {self.scoring.chain.order}")
        return None if self.fitting else self.scoring.chain

    def fitted_to(self, batch: Batch) -> Integers:
        """Count the words to which each sequence's own background is fitted."""
        return count_words(batch.codes, batch.starts, batch.ends, self.order + 1, False)

    def motif_blocks(self, motifs: list[Motif]) -> Iterator[Observations]:
        if self.sequences:
            scanner = Scanner(motifs, self.counting.both_strands)
            return self.blocks(partial(count_in_pieces, scanner, self.counting.unit), len(motifs))
        background = self.shared_background()
        assert background and self._length and self._at_least is not None
        counts = one_for_each("at_least", self._at_least, len(motifs), "motif")
        if not self._is_distribution:
            counts = tuple(0 if motif.cutoff is None else count for motif, count in zip(motifs, counts))
        sequence = RandomSequences.single(self._length)
        return iter([Observations(None, sequence, background, np.array([counts]), self.counting)])

    def blocks(self, counter: Counter, motifs: int) -> Iterator[Observations]:
        def reduce(batch: Batch) -> _Part:
            counts = counter(batch.pieces).astype(np.int64)
            if self.is_pooled:
                counts = (counts > 0 if self.counting.unit == "sequences" else counts).sum(axis=0, keepdims=True)
            return _Part(batch.places, sequences_of(batch), counts, None if shared else self.fitted_to(batch))

        shared = self.shared_background()
        if self.is_large_pool:
            log.warning(
                "a background fitted to one short sequence is slightly biased, and over so many the biases add up to "
                "false enrichment; use pvalue --method shuffle, or the enrich command"
            )
        cells = motifs + 8 + (0 if shared else 4 ** (self.order + 1))
        parts: list[_Part] = []
        held = 0
        for part in self._workers.map(reduce, self.batches(CELLS_IN_BATCH // cells + 1)):
            if self.is_pooled and parts:
                parts[0].counts[:] += part.counts
                part = part._replace(counts=part.counts[:0].copy())
            parts.append(part)
            held += len(part.places) * cells
            if held >= _CELLS_IN_BLOCK and not self.is_pooled:
                yield self._join(parts, shared)
                held = 0
        if parts:
            yield self._join(parts, shared)

    def _join(self, parts: list[_Part], shared: Background | None) -> Observations:
        """Join the parts into a block, and empty the list so that they do not stay in memory beside it."""
        places, random_sequences, counts, words = map(list, zip(*parts))
        parts.clear()
        count = sum(map(len, places))
        chains = np.arange(count) if shared is None else np.zeros(count, np.int64)
        background = shared or Background.fit(np.concatenate(words), per_sequence=True)
        located, counting = None if self.is_pooled else Places.join(places), self.counting
        if self.is_pooled and counting.method == "auto" and counting.may_exceed_states:
            # A pool divides the limit on states among its Markov chains.
            states = max(policy.POOLED_STATES // len(background), policy.LEAST_POOLED_STATES)
            counting = replace(counting, max_states=min(states, counting.max_states))
        sequences = RandomSequences.join(random_sequences, chains)
        return Observations(located, sequences, background, np.concatenate(counts), counting, self.is_pooled)


def _check_question(given: Given, has_sequences: bool) -> None:
    for option in given.among([options.POOL, options.QVALUE]):
        given.refuse([options.SHARD], f"does not go with {option.flag}, which needs all the input at once")
    if options.DISTRIBUTION in given:
        given.refuse([options.QVALUE, options.MAX_PVALUE], "does not go with --distribution")
    if isinstance(background := given.get(options.BACKGROUND), str) and not has_sequences:
        raise UsageError(f"-b {background} needs sequences to fit")
    if given[options.COUNT] == "sequences" and options.POOL not in given:
        raise UsageError("--count sequences needs --pool")
    if given[options.METHOD] == "shuffle" and options.POOL not in given:
        raise UsageError("--method shuffle needs --pool, in pvalue or structured")
    if has_sequences:
        given.refuse(
            [options.LENGTH, options.AT_LEAST, options.DISTRIBUTION],
            "asks about a random sequence, so it takes no sequences",
        )
    elif options.LENGTH not in given or options.AT_LEAST not in given:
        raise UsageError("name sequence files (- for standard input), or ask about a random sequence with -n and -k")
