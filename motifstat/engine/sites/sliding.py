"""The windows of `cluster --window`: where they start, and the hits and known bases in each."""

import numpy as np

from motifstat.engine.sites.search import Hits
from motifstat.engine.sites.tally import opens_clump
from motifstat.model.arrays import Flags, Integers, changes, ranges
from motifstat.model.random_sequences import RandomSequences


def window_starts(length: int, width: int, step: int) -> Integers:
    """Start a window at every step, and a last one that ends where the sequence does."""
    return np.append(np.arange(0, length - width, step), length - width)


def window_counts(hits: Hits, starts: Integers, width: int, unit: str, motifs: int) -> Integers:
    """Count each motif's hits that lie wholly inside each window."""
    if unit == "positions":
        hits = hits.take(changes(hits.starts, hits.widths, hits.motifs))
    firsts = np.searchsorted(starts, hits.ends - width)
    sizes = np.maximum(np.searchsorted(starts, hits.starts, side="right") - firsts, 0)
    if unit == "clumps":
        cells = ranges(firsts, sizes) * motifs + np.repeat(hits.motifs, sizes)
        covered = np.zeros(len(starts) * motifs, np.int64)
        opens = opens_clump(cells, np.repeat(hits.starts, sizes), np.repeat(hits.ends, sizes), covered)
        return np.bincount(cells[opens], minlength=len(starts) * motifs).reshape(len(starts), motifs)
    steps = np.zeros((len(starts) + 1, motifs), np.int32)
    inside = sizes > 0
    np.add.at(steps, (firsts[inside], hits.motifs[inside]), 1)
    np.add.at(steps, ((firsts + sizes)[inside], hits.motifs[inside]), -1)
    return np.cumsum(steps[:-1], axis=0)


def window_sequences(runs: Integers, starts: Integers, width: int, chain: int, grain: int) -> RandomSequences:
    """Return the runs of known bases in each window, with lengths rounded down to a multiple of `grain`."""
    firsts = np.searchsorted(runs[:, 1], starts, side="right")
    sizes = np.searchsorted(runs[:, 0], starts + width) - firsts
    owners, crossed = np.repeat(np.arange(len(starts)), sizes), runs[ranges(firsts, sizes)]
    lengths = np.minimum(crossed[:, 1], starts[owners] + width) - np.maximum(crossed[:, 0], starts[owners])
    lengths -= lengths % grain
    return RandomSequences.of_runs(np.full(len(starts), chain), owners[lengths > 0], lengths[lengths > 0])


def are_unbroken(runs: Integers, starts: Integers, width: int) -> Flags:
    """Tell which windows hold no unknown base."""
    run_ends = np.append(runs[:, 1], 0)[np.searchsorted(runs[:, 0], starts, side="right") - 1]
    is_whole: Flags = run_ends >= starts + width
    return is_whole
