"""`cluster --window`: candidate regulatory modules along sequences."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from motifstat.commands.column_values import place_columns
from motifstat.commands.counts.cluster.joint import JointRows
from motifstat.engine.auto.several_motifs import JointTest
from motifstat.engine.auto.windows import Sliding, Windows, WindowSeries
from motifstat.engine.sites.search import Hits, Scanner
from motifstat.messages import log
from motifstat.model.arrays import Floats, Integers
from motifstat.model.background import Background
from motifstat.model.sequences import Batch
from motifstat.model.table import Objects, Probabilities, Table, Task, Whole, take_rows
from motifstat.plots.context import MOST_LOCI, Locus


def window_tasks(rows: JointRows, sliding: Sliding) -> Iterator[Task]:
    job = rows.job
    if job.counting.method == "simulate" and -math.log(job.counting.simulated + 1) > sliding.log_max_pvalue:
        log.warning("simulated p-values cannot be as small as --max-pvalue; raise it or --samples")
    scanner, shared = Scanner(rows.motifs, job.both_strands), job.shared_background()
    test = rows.test_under(shared, in_windows=True) if shared else None
    for batch in job.figure.measuring(job.sequences.records()):
        yield partial(_windows_of_batch, rows, sliding, scanner, test, batch)


def _windows_of_batch(
    rows: JointRows, sliding: Sliding, scanner: Scanner, shared: JointTest | None, batch: Batch
) -> Table:
    test = shared or rows.test_under(Background.fit(rows.job.fitted_to(batch), per_sequence=True), in_windows=True)
    all_hits, found = scanner.all_hits(batch.codes), [Windows.none(len(rows.motifs))]

    def hits_between(start: int, end: int) -> Hits:
        hits = all_hits.take(slice(*np.searchsorted(all_hits.starts, [start, end])))
        return hits.take(hits.ends <= end)

    def series_of(piece: int) -> WindowSeries:
        start, end = batch.starts[piece], batch.ends[piece]
        hits = hits_between(start, end)
        hits = hits._replace(starts=hits.starts - start)
        return WindowSeries(test, 0 if shared else piece, batch.codes[start:end], hits, sliding)

    searched = range(len(batch.starts)) if sliding.log_max_pvalue >= 0 else np.unique(batch.pieces_at(all_hits.starts))
    for piece in searched:
        windows = series_of(piece).best()
        found.append(windows._replace(starts=windows.starts + batch.starts[piece]))
    firsts, counts, sequences, pvalues = Windows.join(found)
    lasts = np.minimum(firsts + sliding.width, batch.ends[batch.pieces_at(firsts)])
    pieces, starts, ends = batch.locate(firsts, lasts)
    table = place_columns(batch.places, pieces, (starts, ends)) | rows.columns(test.null, sequences, counts, pvalues)
    table["chance_per_mb"] = Probabilities(pvalues.log_calibrated + math.log(1e6 / sliding.step))
    located = (batch.locate(hits.starts, hits.ends) for hits in map(hits_between, firsts, lasts))
    table["spans"] = Objects.of(list(zip(own[1].tolist(), own[2].tolist())) for own in located)
    if (figure := rows.job.figure).is_wanted:
        table["record"] = Whole(batch.first_record + pieces)
        for piece in np.union1d(np.unique(pieces)[:MOST_LOCI], np.flatnonzero(batch.places.lengths)[:MOST_LOCI]):
            figure.offer_locus(batch.first_record + piece, piece in pieces, partial(_locus, series_of, batch, piece))
    return table if batch.places.regions is None else take_rows(table, batch.places.sorted_rows(pieces, starts, ends))


def _locus(series_of: Callable[[int], WindowSeries], batch: Batch, piece: int) -> Locus:
    def middles(starts: Integers, ends: Integers) -> Floats:
        return np.asarray(np.mean(places.locate(np.full(len(starts), piece), starts, ends), axis=0))

    places, series = batch.places, series_of(piece)
    along = slice(None, None, -1 if places.reverse[piece] else 1)
    return Locus(
        sequence=places.names[piece].decode(),
        region=None if places.regions is None else places.regions[piece].decode(),
        window=series.sliding.width,
        window_middles=middles(series.starts, series.starts + series.width)[along],
        log_pvalues=series.profile()[along],
        log_max_pvalue=series.sliding.log_max_pvalue,
        motifs=[motif.name for motif in series.test.null.motifs],
        site_middles=middles(series.hits.starts, series.hits.ends),
        site_motifs=series.hits.motifs,
        site_strands=series.hits.strands ^ places.reverse[piece],
    )
