"""`--pool --method shuffle`: the total count against that of each sequence's own shuffles."""

from collections.abc import Callable

import numpy as np

from motifstat.commands.counts.observations import CELLS_IN_BATCH, CountedSequences, Observations
from motifstat.engine.auto.results import CountPvalues, Used
from motifstat.engine.sets.shuffles import with_shuffles
from motifstat.engine.sets.strata import CountStrata
from motifstat.engine.sites.tally import positions_searched
from motifstat.messages import log, quantity
from motifstat.model.arrays import Integers
from motifstat.model.background import Background
from motifstat.model.random_sequences import RandomSequences
from motifstat.model.sequences import Batch, Pieces
from motifstat.workers import Workers


def shuffled_pool(
    counted: CountedSequences, counter: Callable[[str, Pieces], Integers], widths: Integers, workers: Workers
) -> tuple[Observations, CountPvalues] | None:
    """Return the totals and their p-values by motif, or None without sequences. `counter` takes the unit first."""
    shuffles, unit, order = counted.shuffles, counted.counting.unit, counted.order
    distinct_widths, places = np.unique(widths, return_inverse=True)

    def count(batch: Batch) -> tuple[Integers, Integers, Integers]:
        """Return the counts by sequence or shuffle and motif, the hits in the shuffles, and the positions."""
        pieces = with_shuffles(batch.pieces, order, shuffles, counted.counting.seed)
        hits = counter("hits", pieces)
        counts = hits if unit == "hits" else np.minimum(hits, 1) if unit == "sequences" else counter(unit, pieces)
        # When hits are counted, the strata already give the total in the shuffles.
        shuffled = hits[:0, 0] if unit == "hits" else hits.sum(axis=0) - hits[:: shuffles + 1].sum(axis=0)
        return counts, shuffled, positions_searched(batch, distinct_widths)

    strata, sequences = CountStrata(len(widths), shuffles), 0
    hits, positions = np.zeros(len(widths)), np.zeros(len(distinct_widths))
    batches = counted.batches(CELLS_IN_BATCH // (len(widths) * (shuffles + 1)) + 1)
    for counts, shuffled_hits, batch_positions in workers.map(count, batches):
        strata.add(counts)
        sequences, positions = sequences + len(counts) // (shuffles + 1), positions + batch_positions
        hits[: len(shuffled_hits)] += shuffled_hits
    if not sequences:
        return None
    log.info(f"the totals are set against {quantity(shuffles, 'shuffle')} of each of {quantity(sequences, 'sequence')}")
    log.info("genomic repeats count as enrichment against shuffles; enrich with the genome as --control avoids that")
    expected, log_pvalues = strata.tested(workers)
    searched = np.maximum(positions[places] * (1 + counted.counting.both_strands), 1)
    pvalues = CountPvalues.certain((expected if unit == "hits" else hits / shuffles) / searched, expected)
    pvalues.record(slice(None), Used.SHUFFLE, log_pvalues)
    block = Observations(
        None, RandomSequences.single(), Background.uniform(), strata.observed[None], counted.counting, True
    )
    return block, pvalues[:, None]
