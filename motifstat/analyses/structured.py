"""Structured motifs: boxes and spacers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from motifstat.analyses.observations import Block, Observer
from motifstat.analyses.options import Options, Sequences, StructuredOptions, as_list, whole_in_range
from motifstat.analyses.pvalue import judge_block, judge_motif, rank_motifs
from motifstat.analyses.ranked import Ranking, Values, store
from motifstat.analyses.study import Study
from motifstat.engine.dyads import Dyads
from motifstat.errors import UsageError
from motifstat.messages import report_progress
from motifstat.model import limits
from motifstat.model.arrays import Integers, changes, distinct_rows
from motifstat.model.motif import Motif
from motifstat.model.pattern import parse_pattern
from motifstat.model.sequences import Batch
from motifstat.model.table import Result


def structured(
    sequences: Sequences = None,
    *,
    pattern: str | Sequence[str] | None = None,
    dyads: int | None = None,
    spacer: int | tuple[int, int] | None = None,
    **options: Unpack[StructuredOptions],
) -> Result:
    """As `pvalue`, for patterns; or for every pair of boxes of `dyads` letters at each spacer (shortest, longest)."""
    if bool(pattern) == (dyads is not None):
        raise UsageError("give either --pattern or --dyads")
    if (dyads is None) != (spacer is None):
        raise UsageError("--dyads and --spacer go together")
    study = Study(sequences, Options(options, StructuredOptions), judges_counts=True)
    if dyads is None:
        return rank_motifs(Observer(study), study.at_cutoffs([parse_pattern(text) for text in as_list(pattern)]))
    study.need_sequences()
    box = whole_in_range("dyads", dyads, 1, 5)
    lengths = [whole_in_range("spacer", length, 0, limits.PATTERN_WIDTH - 2 * box) for length in as_list(spacer)]
    if len(lengths) not in (1, 2) or lengths[0] > lengths[-1]:
        raise UsageError("--spacer must be one length, or the shortest and the longest, such as 0:20")
    pairs = Dyads(box, range(lengths[0], lengths[-1] + 1), study.both_strands)
    if (size := pairs.words * len(pairs.spacers)) > limits.DYADS:
        raise UsageError(f"that is {size:,} dyads, and the limit is {limits.DYADS:,}; narrow --spacer or lower --dyads")
    observer = Observer(study)
    one_by_one = observer.is_pooled or observer.counting.method == "simulate"
    judge = partial(judge_block, observer) if one_by_one else partial(_judge_families, observer, pairs)
    return Ranking(observer, judge, tests_per_row=pairs.tests).result(_occurring(observer, pairs, one_by_one))


def _judge_families(observer: Observer, pairs: Dyads, block: Block, motifs: list[Motif]) -> Values:
    """Dyads that are renamings or mirror images of one another share an automaton; their backgrounds differ instead."""

    def judge_family(own: Integers) -> Values:
        dyads = numbers[own]
        used, members = distinct_rows(
            np.column_stack([block.texts.members[rows[own]], renamings[dyads], backwards[dyads]])
        )
        background = block.background.renamed(used[:, 0], pairs.renamings[used[:, 1]]).reversed_where(used[:, 2] > 0)
        asked = Block(None, block.texts.take(rows[own], members), background, block.counts[rows[own], dyads, None])
        return judge_motif(observer, Motif.of_pattern(pairs.pattern(int(families[dyads[0]]))), asked)

    families, renamings, backwards = pairs.families([motif.id for motif in motifs])
    rows, numbers = np.nonzero(block.counts if block.counts.any() else block.counts + 1)
    order = np.argsort(families[numbers], kind="stable")
    groups = np.split(order, np.flatnonzero(changes(families[numbers[order]])))[1:]
    values: Values = {}
    for done, (own, found) in enumerate(zip(groups, observer.study.workers.map(judge_family, groups, ahead=32)), 1):
        store(values, block, found, numbers[own], rows[own])
        report_progress("Dyads", done / len(groups))
    return values


def _count(pairs: Dyads, unit: str, batch: Batch) -> Integers:
    counts = np.zeros((len(batch.starts), pairs.words * len(pairs.spacers)), np.int64)
    for starts, numbers in pairs.occurrences(batch.codes, unit):
        np.add.at(counts.reshape(-1), batch.pieces_at(starts) * counts.shape[1] + numbers, 1)
    return counts


def _occurring(observer: Observer, pairs: Dyads, with_shapes: bool) -> Iterator[tuple[Block, list[Motif]]]:
    for block in observer.blocks(partial(_count, pairs, observer.counting.unit), pairs.words * len(pairs.spacers)):
        # A block with no dyad at all still counts as tests, so it keeps one column.
        numbers = np.flatnonzero(block.counts.any(axis=0)) if block.counts.any() else np.zeros(1, np.int64)
        patterns = map(pairs.pattern, numbers.tolist())
        motifs = [Motif.of_pattern(pattern) if with_shapes else Motif(pattern, (), 0) for pattern in patterns]
        yield replace(block, counts=block.counts[:, numbers]), motifs
