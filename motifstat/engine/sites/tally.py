"""What is seen in sequences: counts of hits, and the runs of known bases that their null model has."""

import numpy as np

from motifstat._kernels.bases import known_runs
from motifstat.engine.sites.search import Scanner
from motifstat.model.arrays import Flags, Integers, changes
from motifstat.model.random_sequences import RandomSequences
from motifstat.model.sequences import Batch, Pieces


def opens_clump(groups: Integers, starts: Integers, ends: Integers, covered: Integers) -> Flags:
    """Tell which hits, sorted by start, overlap no earlier one of their group.

    `covered` is how far each group's hits have reached, and is updated in place.
    """
    order = np.argsort(groups, kind="stable")
    groups = groups[order]
    lift = groups * (int(max(ends.max(initial=0), covered.max(initial=0))) + 1)
    reach = np.maximum.accumulate(np.maximum(ends[order], covered[groups]) + lift) - lift
    opens = np.empty(len(order), bool)
    opens[order] = starts[order] >= np.where(changes(groups), covered[groups], np.roll(reach, 1))
    np.maximum.at(covered, groups, reach)
    return opens


def count_in_pieces(scanner: Scanner, unit: str, pieces: Pieces) -> Integers:
    """Count the hits, positions or clumps by piece and motif. The pieces must be packed."""
    motifs = len(scanner.motifs)
    counts = np.zeros(len(pieces) * motifs, np.int32)
    covered = np.zeros(motifs, np.int64)
    for hits in scanner.search(pieces.codes, range(len(pieces.codes))):
        if unit == "positions":
            hits = hits.take(changes(hits.starts, hits.widths, hits.motifs))
        elif unit == "clumps":
            hits = hits.take(opens_clump(hits.motifs, hits.starts, hits.ends, covered))
        np.add.at(counts, pieces.at(hits.starts) * motifs + hits.motifs, np.int32(1))
    return counts.reshape(-1, motifs)


def sequences_of(batch: Batch) -> RandomSequences:
    """Return the random sequence that stands for each piece, all under one Markov chain."""
    runs = known_runs(batch.codes)
    return RandomSequences.of_runs(
        np.zeros(len(batch.starts), np.int64), batch.pieces_at(runs[:, 0]), runs[:, 1] - runs[:, 0]
    )


def positions_searched(batch: Batch, widths: Integers) -> Integers:
    """Count, for each width, the words of known bases that start in a batch's own range."""
    starts, ends = known_runs(batch.codes).T
    starts = np.maximum(starts, batch.own.start)
    distinct, places = np.unique(widths, return_inverse=True)
    totals = [np.maximum(np.minimum(ends - width + 1, batch.own.stop) - starts, 0).sum() for width in distinct]
    return np.array(totals, np.int64)[places]
