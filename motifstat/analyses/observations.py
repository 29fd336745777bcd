"""Reduces sequences to what their p-values need: counts, runs of known letters, and a background."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from motifstat._kernels.letters import count_words
from motifstat.analyses.background import word_counts
from motifstat.analyses.options import as_list, one_for_each, whole_in_range
from motifstat.analyses.study import Study, place_columns
from motifstat.engine.null_model import SHARED_STATES, Counting
from motifstat.engine.observed import count_in_pieces, texts_of
from motifstat.engine.search import Scanner
from motifstat.errors import UsageError
from motifstat.messages import log
from motifstat.model import limits
from motifstat.model.arrays import Integers
from motifstat.model.background import Background, GappedTable
from motifstat.model.motif import Motif
from motifstat.model.sequences import Batch, Places
from motifstat.model.table import MISSING, Labels, Table, Whole
from motifstat.model.texts import Texts

# The default --max-states. Under `each` every sequence pays for the recursion anew.
EXACT_STATES, EACH_STATES = 20_000_000, 20_000
POOLED_STATES, LEAST_POOLED_STATES = 75_000, 100  # the first is shared out among the sequences
_CELLS_IN_BLOCK, _CELLS_IN_BATCH = 8_000_000, 1_000_000

Counter = Callable[[Batch], Integers]  # by piece and motif


@dataclass(frozen=True, eq=False)
class Block:
    """Sequences that are judged together, so that a motif's automaton is built once for all of them."""

    places: Places | None  # none for a random text, or for the pool of all sequences
    texts: Texts
    background: Background
    counts: Integers  # by row and motif
    is_pooled: bool = False

    def place_columns(self, rows: Integers) -> Table:
        if self.places is not None:
            return place_columns(self.places, rows)
        missing = Whole(np.full(len(rows), MISSING))
        if self.is_pooled:
            return {"sequence": Labels.constant("*", len(rows)), "start": missing, "end": missing}
        return {"sequence": missing, "start": Whole(0 * rows), "end": Whole(0 * rows + self.texts.longest)}


class _Part(NamedTuple):
    places: Places
    texts: Texts
    counts: Integers
    words: Integers | None


class Observer:
    def __init__(self, study: Study, units: tuple[str, ...] = ("hits", "positions", "clumps", "sequences")) -> None:
        self.study, options = study, study.options
        self.is_pooled = "pool" in options
        method = options.choice("method", "auto", "exact", "renewal", "simulate")
        states = EXACT_STATES if method == "exact" else EACH_STATES if study.fitting == "each" else SHARED_STATES
        self.counting = Counting(
            unit=options.choice("count", *units),
            both_strands=study.both_strands,
            method=method,
            max_states=options.whole("max_states", states, 1, limits.STATES),
            samples=options.whole("samples", 1, 1, limits.SAMPLES) if "samples" in options else None,
            seed=options.whole("seed", Counting.seed, 0, 2**63),
        )
        if self.counting.unit == "sequences" and not self.is_pooled:
            raise UsageError("--count sequences needs --pool")
        for name in ("pool", "qvalue"):
            if name in options:
                options.refuse(["shard"], f"does not go with --{name}, which needs all the input at once")
        if study.sequences:
            options.refuse(["length", "at_least", "distribution"], "asks about a random text, so it takes no sequences")
        elif self.is_pooled:
            study.need_sequences()
        elif "length" not in options or "at_least" not in options:
            raise UsageError("name sequence files (- for standard input), or ask about a random text with -n and -k")

    def counting_for(self, block: Block) -> Counting:
        if not block.is_pooled or self.counting.method != "auto" or "max_states" in self.study.options:
            return self.counting
        states = max(POOLED_STATES // len(block.background), LEAST_POOLED_STATES)
        return replace(self.counting, max_states=min(states, self.counting.max_states))

    def shared_background(self) -> Background | None:
        """None under `each`."""
        study = self.study
        if study.fitting == "input":
            study.sequences.allow_rereading()
            return Background.fit(word_counts(study.sequences, study.order + 1))
        if isinstance(study.scoring.null, GappedTable):
            log.info(f"counts are judged under the table's Markov model, of order {study.scoring.chain.order}")
        return None if study.fitting else study.scoring.chain

    def fitted_to(self, batch: Batch) -> Integers:
        return count_words(batch.codes, batch.starts, batch.ends, self.study.order + 1, False)

    def motif_blocks(self, motifs: list[Motif]) -> Iterator[Block]:
        if self.study.sequences:
            scanner = Scanner(motifs, self.study.both_strands)
            return self.blocks(lambda b: count_in_pieces(scanner, b.codes, b.starts, self.counting.unit), len(motifs))
        options, background = self.study.options, self.shared_background()
        counts = [whole_in_range("at_least", count, 0, limits.COUNT) for count in as_list(options.get("at_least"))]
        text = Texts.single(options.whole("length", 1, 1, limits.LENGTH))
        assert background
        counts = one_for_each("at_least", counts, len(motifs), "motif")
        if "distribution" not in options:
            counts = [0 if motif.cutoff is None else count for motif, count in zip(motifs, counts)]
        return iter([Block(None, text, background, np.array([counts]))])

    def blocks(self, counter: Counter, motifs: int) -> Iterator[Block]:
        def reduce(batch: Batch) -> _Part:
            counts = counter(batch)
            if self.is_pooled:
                counts = (counts > 0 if self.counting.unit == "sequences" else counts).sum(axis=0, keepdims=True)
            return _Part(batch.places, texts_of(batch), counts, None if shared else self.fitted_to(batch))

        shared = self.shared_background()
        cells = motifs + 8 + (0 if shared else 4 ** (self.study.order + 1))
        parts: list[_Part] = []
        held = 0
        for part in self.study.workers.map(reduce, self.study.sequences.records(_CELLS_IN_BATCH // cells + 1)):
            if self.is_pooled and parts:
                parts[0].counts[:] += part.counts
                part = part._replace(counts=part.counts[:0].copy())
            parts.append(part)
            held += len(part.places) * cells
            if held >= _CELLS_IN_BLOCK and not self.is_pooled:
                yield self._join(parts, shared)
                parts, held = [], 0
        if parts:
            yield self._join(parts, shared)

    def _join(self, parts: list[_Part], shared: Background | None) -> Block:
        places, texts, counts, words = map(list, zip(*parts))
        members = np.arange(sum(map(len, places))) * (shared is None)
        background = shared or Background.fit(np.concatenate(words), per_sequence=True)
        located = None if self.is_pooled else Places.join(places)
        return Block(located, Texts.join(texts, members), background, np.concatenate(counts), self.is_pooled)
