"""Tests each motif's counts on its own, as `pvalue` and `structured` do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from motifstat.commands.column_values import MotifColumns
from motifstat.commands.counts.observations import CountedSequences, Observations
from motifstat.commands.counts.pool import shuffled_pool
from motifstat.commands.counts.ranking import Pvalues, TestedCounts
from motifstat.engine.auto.null_model import NullModel
from motifstat.engine.auto.one_motif import count_pvalues
from motifstat.engine.auto.pooled import total_pvalue
from motifstat.engine.auto.results import CountPvalues, Used
from motifstat.engine.methods.simulation import simulated_counts, simulated_pvalues
from motifstat.engine.sites.search import Scanner
from motifstat.engine.sites.tally import count_in_pieces
from motifstat.messages import report_progress
from motifstat.model.arrays import Floats, Integers, grouped
from motifstat.model.motif import Motif
from motifstat.workers import Workers


def tested_blocks(
    counted: CountedSequences, motifs: list[Motif], test: Callable[[list[Motif], Observations], Pvalues]
) -> Iterator[TestedCounts[Pvalues]]:
    columns, retest = MotifColumns.of(motifs), partial(test, motifs)
    return (TestedCounts(block, columns, retest(block), retest) for block in counted.motif_blocks(motifs))


def shuffled_blocks(
    counted: CountedSequences, motifs: list[Motif], workers: Workers
) -> Iterator[TestedCounts[CountPvalues]]:
    counter = partial(count_in_pieces, Scanner(motifs, counted.counting.both_strands))
    if found := shuffled_pool(counted, counter, np.array([motif.widths[0] for motif in motifs]), workers):
        block, pvalues = found
        pvalues.site_pvalues[[motif.cutoff is None for motif in motifs]] = np.nan
        yield TestedCounts(block, MotifColumns.of(motifs), pvalues)


def motif_by_motif(
    workers: Workers, test: Callable[[Motif, Observations], Pvalues], motifs: Sequence[Motif], block: Observations
) -> Pvalues:
    """Return the p-values by motif and row. `test` gets a block with its own motif's counts alone."""

    def test_one(number: int) -> Pvalues:
        return test(motifs[number], replace(block, counts=block.counts[:, [number]]))

    for number, found in enumerate(workers.map(test_one, range(len(motifs)), ahead=256)):
        if number == 0:
            pvalues = found.zeros(len(motifs), len(block.counts))
        pvalues[number] = found
        if motifs[number].cutoff is None:
            pvalues.site_pvalues[number] = np.nan
        report_progress("Motifs", (number + 1) / len(motifs))
    return pvalues


def block_pvalues(workers: Workers, shows_all: bool, motifs: list[Motif], block: Observations) -> CountPvalues:
    """Return the p-value of each count in a block, by motif and row. Unless it `shows_all`, rows of 1 stay bare."""
    pvalues = motif_by_motif(workers, partial(motif_pvalues, shows_all), motifs, block)
    if block.counting.method == "simulate":
        _simulate_block(block, motifs, pvalues, workers)
    return pvalues


def motif_pvalues(shows_all: bool, motif: Motif, block: Observations) -> CountPvalues:
    background, random_sequences, counting = block.background, block.random_sequences, block.counting
    # Simulation comes afterwards, for all the motifs from the same random sequences.
    counts = np.zeros_like(block.counts[:, 0]) if counting.method == "simulate" else block.counts[:, 0].copy()
    if block.is_pooled:
        return total_pvalue(NullModel([motif], background, counting), random_sequences, int(counts[0]))
    if not background.is_per_sequence:
        return count_pvalues(NullModel([motif], background, counting), random_sequences, counts)
    hitless = np.bincount(random_sequences.chains, block.counts[:, 0], len(background)) == 0
    if shows_all or not hitless.any():
        return count_pvalues(NullModel([motif], background, counting, hitless), random_sequences, counts)
    # A row without a hit has the p-value 1, so it will not be printed.
    pvalues, rows = CountPvalues.certain(*np.zeros((2, len(counts)))), np.flatnonzero(~hitless[random_sequences.chains])
    if len(rows):
        chains, places = np.unique(random_sequences.chains[rows], return_inverse=True)
        null = NullModel([motif], background.take(chains), counting)
        pvalues[rows] = count_pvalues(null, random_sequences.take(rows, places), counts[rows])
    return pvalues


def _simulate_block(block: Observations, motifs: list[Motif], pvalues: CountPvalues, workers: Workers) -> None:
    """Simulate each distinct sequence once, for all the motifs."""

    def run(rows: Integers) -> tuple[Floats, Floats]:
        sequences = block.random_sequences if block.is_pooled else block.random_sequences.take(rows[:1])
        unit, samples, seed = block.counting.unit, block.counting.simulated, block.counting.seed
        reached = np.zeros((len(rows), len(motifs)), np.int64)
        for totals in simulated_counts(scanner, block.background, sequences, unit, samples, seed):
            reached += [(totals >= row).sum(axis=0) for row in block.counts[rows]]
        return simulated_pvalues(reached, samples)

    scanner = Scanner(motifs, block.counting.both_strands)
    groups = [np.zeros(1, np.int64)] if block.is_pooled else grouped(block.random_sequences.distinct[1])
    for rows, (logs, errors) in zip(groups, workers.map(run, groups)):
        pvalues.log_pvalues[:, rows], pvalues.log_errors[:, rows] = logs.T, errors.T
    pvalues.methods[:] = Used.SIMULATE
