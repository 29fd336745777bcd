"""Reduces sequences to what their p-values need: counts, runs of known bases, and a background."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self, get_args

import numpy as np

from motifstat._kernels.bases import count_words
from motifstat.commands.column_values import place_columns
from motifstat.commands.job import Job
from motifstat.engine.auto import policy
from motifstat.engine.auto.null_model import Counting
from motifstat.engine.sets.shuffles import BASES_FOR_FEWEST, default_controls
from motifstat.engine.sites.search import Scanner
from motifstat.engine.sites.tally import count_in_pieces, sequences_of
from motifstat.errors import UsageError
from motifstat.inputs.backgrounds import word_counts
from motifstat.inputs.duplicates import Duplicates, report_duplicates
from motifstat.messages import log
from motifstat.model import choices, limits
from motifstat.model.arrays import Integers
from motifstat.model.background import Background, GappedTable
from motifstat.model.choices import Unit
from motifstat.model.motif import Motif
from motifstat.model.random_sequences import RandomSequences
from motifstat.model.sequences import Batch, Pieces, Places
from motifstat.model.table import MISSING, Labels, Table, Whole
from motifstat.options.checks import one_for_each, one_of, whole
from motifstat.options.keywords import Sequences
from motifstat.options.settings import Settings

_CELLS_IN_BLOCK, CELLS_IN_BATCH = 8_000_000, 1_000_000

Counter = Callable[[Pieces], Integers]  # by piece and motif


@dataclass(frozen=True, eq=False)
class Observations:
    """Sequences that are tested together, so that a motif's automaton is built once for all of them."""

    places: Places | None  # None for a random sequence, or for the pool of all sequences
    random_sequences: RandomSequences
    background: Background
    counts: Integers  # by row and motif
    is_pooled: bool = False

    def at_counts(self, counts: Integers) -> Self:
        """Return the first random sequence once for each of these counts of one motif."""
        return replace(self, random_sequences=self.random_sequences.take(0 * counts), counts=counts[:, None])

    def place_columns(self, rows: Integers) -> Table:
        if self.places is not None:
            return place_columns(self.places, rows)
        missing = Whole(np.full(len(rows), MISSING))
        if self.is_pooled:
            return {"sequence": Labels.constant("*", len(rows)), "start": missing, "end": missing}
        return {"sequence": missing, "start": Whole(0 * rows), "end": Whole(0 * rows + self.random_sequences.longest)}


class _Part(NamedTuple):
    places: Places
    random_sequences: RandomSequences
    counts: Integers
    words: Integers | None


class CountingJob(Job):
    """A job that tests counts: those in its sequences, or those asked about in a random sequence."""

    def __init__(
        self,
        sequences: Sequences,
        settings: Settings,
        units: tuple[Unit, ...] = get_args(Unit),
        needs_sequences: bool = False,
    ) -> None:
        super().__init__(sequences, settings)
        if needs_sequences or settings.question.pool:
            self.need_sequences()
        question, method, background = settings.question, settings.method, settings.null.background
        self.is_pooled = question.pool
        if isinstance(background, str) and not self.sequences:
            raise UsageError(f"-b {background} needs sequences to fit")
        self.fitting = (
            background if isinstance(background, str) else "each" if self.sequences and not background else None
        )
        states = choices.EACH_STATES if self.fitting == "each" else choices.SHARED_STATES
        self.counting = Counting(
            unit=one_of(*units)("count", method.count),
            both_strands=self.both_strands,
            method=method.method,
            max_states=method.max_states or (choices.EXACT_STATES if method.method == "exact" else states),
            may_exceed_states=not method.max_states,
            samples=method.samples,
            seed=method.seed,
        )
        if method.count == "sequences" and not self.is_pooled:
            raise UsageError("--count sequences needs --pool")
        if method.method == "shuffle" and not self.is_pooled:
            raise UsageError("--method shuffle needs --pool, in pvalue or structured")
        if self.is_pooled:
            self.sequences.count_once(self.both_strands)
        if self.sequences:
            settings.refuse(
                ["length", "at_least", "distribution"], "asks about a random sequence, so it takes no sequences"
            )
        elif question.length is None or question.at_least is None:
            raise UsageError(
                "name sequence files (- for standard input), or ask about a random sequence with -n and -k"
            )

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
        duplicates = Duplicates(self.both_strands)
        for batch in self.sequences.records(most):
            if len(kept := duplicates.new_among(batch.pieces)):
                pieces = batch.pieces.take(kept).packed()
                yield Batch(pieces.codes, pieces.starts, batch.places.take(kept), range(len(pieces.codes)))
        report_duplicates(duplicates.dropped)

    def counting_for(self, block: Observations) -> Counting:
        """Return how to count in a block. A pool divides the limit on states among its Markov chains."""
        if not block.is_pooled or self.counting.method != "auto" or self.settings.method.max_states:
            return self.counting
        states = max(policy.POOLED_STATES // len(block.background), policy.LEAST_POOLED_STATES)
        return replace(self.counting, max_states=min(states, self.counting.max_states))

    def shared_background(self) -> Background | None:
        """Return the background of all the sequences, or None if each has its own."""
        if self.fitting == "input":
            self.sequences.allow_rereading()
            return Background.fit(word_counts(self.sequences, self.settings.null.fitted_order + 1))
        if isinstance(self.scoring.null, GappedTable):
            log.info(f"counts are tested under the table's Markov model, of order {self.scoring.chain.order}")
        return None if self.fitting else self.scoring.chain

    def fitted_to(self, batch: Batch) -> Integers:
        """Count the words to which each sequence's own background is fitted."""
        return count_words(batch.codes, batch.starts, batch.ends, self.settings.null.fitted_order + 1, False)

    def motif_blocks(self, motifs: list[Motif]) -> Iterator[Observations]:
        if self.sequences:
            scanner = Scanner(motifs, self.both_strands)
            return self.blocks(partial(count_in_pieces, scanner, self.counting.unit), len(motifs))
        question, background = self.settings.question, self.shared_background()
        assert background and question.length and question.at_least is not None
        random_sequence = RandomSequences.single(question.length)
        counts = one_for_each("at_least", question.at_least, len(motifs), "motif")
        if not question.distribution:
            counts = tuple(0 if motif.cutoff is None else count for motif, count in zip(motifs, counts))
        return iter([Observations(None, random_sequence, background, np.array([counts]))])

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
        elif self.is_pooled and self.fitted_file:
            log.warning(
                f"-b {self.fitted_file} gives one background for all sequences, against which almost any large set "
                "differs; to compare two sets, use enrich --control"
            )
        cells = motifs + 8 + (0 if shared else 4 ** (self.settings.null.fitted_order + 1))
        parts: list[_Part] = []
        held = 0
        for part in self.workers.map(reduce, self.batches(CELLS_IN_BATCH // cells + 1)):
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
        chains = np.arange(sum(map(len, places))) * (shared is None)
        background = shared or Background.fit(np.concatenate(words), per_sequence=True)
        located = None if self.is_pooled else Places.join(places)
        return Observations(
            located, RandomSequences.join(random_sequences, chains), background, np.concatenate(counts), self.is_pooled
        )
