"""Slides a window along a sequence, and finds the best of each run of significant windows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from motifstat._kernels.letters import known_runs
from motifstat.engine.clusters import ClusterJudge, JointVerdicts
from motifstat.engine.observed import opens_clump
from motifstat.engine.search import Hits
from motifstat.model.arrays import Codes, Integers, changes, distinct_rows, ranges
from motifstat.model.texts import Texts

_GRADES = 8  # of run length, in the first look at windows with unknown letters


class Sliding(NamedTuple):
    width: int
    step: int
    log_max_pvalue: float


class Windows(NamedTuple):
    starts: Integers
    counts: Integers
    texts: Texts
    verdicts: JointVerdicts


def best_windows(judge: ClusterJudge, member: int, codes: Codes, hits: Hits, sliding: Sliding) -> Windows | None:
    """A sequence shorter than the window is one window."""
    width, step = min(sliding.width, len(codes)), sliding.step
    if not width:
        return None
    counts = _count(hits, (len(codes) - width) // step + 1, width, step, judge.null.unit, len(judge.null.motifs))
    chosen = np.flatnonzero(counts.any(axis=1) | (sliding.log_max_pvalue >= 0))
    if not len(chosen):
        return None
    runs = known_runs(codes)
    # Shorter runs give smaller p-values, and calibration larger ones; so this first look loses nothing.
    grain = -(-width // _GRADES)
    rough = _texts(runs, chosen * step, width, member, grain)
    is_partial = rough.windows(1) < width
    kept = np.ones(len(chosen), bool)
    for rows, verdicts in _judge_kinds(judge, rough, counts[chosen], is_partial, calibrate=False):
        kept[rows] = ~(verdicts.pvalues > sliding.log_max_pvalue)
    chosen = chosen[kept]
    if not len(chosen):
        return None
    texts = _texts(runs, chosen * step, width, member, 1)
    parts = list(_judge_kinds(judge, texts, counts[chosen], np.ones(len(chosen), bool), calibrate=True))
    rows = np.concatenate([rows for rows, _ in parts])
    verdicts = JointVerdicts.join(verdicts for _, verdicts in parts)
    merit = verdicts.merits
    order = np.flatnonzero(merit <= sliding.log_max_pvalue + 1e-12)
    if not len(order):
        return None
    order = order[np.argsort(rows[order])]
    starts = chosen[rows[order]] * step
    stretches = np.cumsum(np.diff(starts, prepend=starts[0]) >= width)
    ranking = np.lexsort((starts, verdicts.pvalues[order].round(9), merit[order].round(9), stretches))
    best = order[ranking[changes(stretches[ranking])]]
    return Windows(chosen[rows[best]] * step, counts[chosen[rows[best]]], texts.take(rows[best]), verdicts.take(best))


def _judge_kinds(
    judge: ClusterJudge, texts: Texts, counts: Integers, wanted: np.ndarray, calibrate: bool
) -> Iterator[tuple[Integers, JointVerdicts]]:
    """One table for all the windows that have the same runs."""
    distinct, kinds = texts.kinds
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(kinds[rows], kind="stable")]
    for own in np.split(rows, np.flatnonzero(changes(kinds[rows]))[1:]) if len(rows) else []:
        questions, places = distinct_rows(counts[own])
        yield own, judge.judge(distinct.take(kinds[own[:1]]), questions, calibrate).take(places)


def _count(hits: Hits, windows: int, width: int, step: int, unit: str, motifs: int) -> Integers:
    """The count of each motif among the hits wholly inside each window."""
    if unit == "positions":
        hits = hits.take(changes(hits.starts, hits.widths, hits.motifs))
    firsts = np.maximum(-((width - hits.ends) // step), 0)
    sizes = np.maximum(np.minimum(hits.starts // step + 1, windows) - firsts, 0)
    if unit == "clumps":
        cells = ranges(firsts, sizes) * motifs + np.repeat(hits.motifs, sizes)
        covered = np.zeros(windows * motifs, np.int64)
        opens = opens_clump(cells, np.repeat(hits.starts, sizes), np.repeat(hits.ends, sizes), covered)
        return np.bincount(cells[opens], minlength=windows * motifs).reshape(windows, motifs)
    steps = np.zeros((windows + 1, motifs), np.int32)
    inside = sizes > 0
    np.add.at(steps, (firsts[inside], hits.motifs[inside]), 1)
    np.add.at(steps, ((firsts + sizes)[inside], hits.motifs[inside]), -1)
    return np.cumsum(steps[:-1], axis=0)


def _texts(runs: Integers, starts: Integers, width: int, member: int, grain: int) -> Texts:
    """The runs of known letters in each window; those of partly unknown windows rounded down to a grain."""
    firsts = np.searchsorted(runs[:, 1], starts, side="right")
    sizes = np.searchsorted(runs[:, 0], starts + width) - firsts
    owners, own = np.repeat(np.arange(len(starts)), sizes), runs[ranges(firsts, sizes)]
    lengths = np.minimum(own[:, 1], starts[owners] + width) - np.maximum(own[:, 0], starts[owners])
    lengths = np.where(lengths == width, width, lengths // grain * grain)
    return Texts.of_runs(np.full(len(starts), member), owners[lengths > 0], lengths[lengths > 0])
