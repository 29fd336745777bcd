"""Lists the sites of motifs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np

from motifstat.analyses.inputs import BATCH_LETTERS
from motifstat.analyses.options import MotifOptions, Motifs, Options, Sequences
from motifstat.analyses.study import STRANDS, MotifColumns, Study, place_columns
from motifstat.engine.observed import windows_searched
from motifstat.engine.ranking import log_qvalues
from motifstat.engine.search import Hits, Scanner, SitePvalues
from motifstat.model.arrays import Floats, Integers, bounds_of, changes, ranges
from motifstat.model.motif import Motif
from motifstat.model.sequences import Batch, Places
from motifstat.model.table import Labels, Reals, Result, Scores, Sites, Table, Task, take_rows

COLUMNS = ("sequence", "start", "end", "motif", "name", "strand", "score", "pvalue", "site")
_ROWS_AT_ONCE = 20_000


def scan(
    motifs: Motifs, sequences: Sequences, *, best: bool = False, qvalue: bool = False, **options: Unpack[MotifOptions]
) -> Result:
    """A row for each hit; with `best`, for each motif's best hit in each sequence."""
    study = Study(sequences, Options(options, MotifOptions))
    study.need_sequences()
    if qvalue:
        study.options.refuse(["shard"], "does not go with --qvalue, which needs all the input at once")
        study.sequences.allow_rereading()
    job = _Scan(study, study.motifs(motifs))
    return study.result([*COLUMNS, "qvalue"] if qvalue else COLUMNS, job.tasks(best, qvalue))


def chunk_size(pvalues: SitePvalues, rows: int) -> int:
    """How many letters hold about so many hits."""
    rate = 2 * pvalues.pvalues[pvalues.bounds[1:] - 1].sum()
    return int(min(max(rows / max(rate, 1e-9), 64), BATCH_LETTERS))


class _Best(NamedTuple):
    """Hits cut out of their sequence, so that they can outlive it: each is a piece of a batch of its own."""

    records: Integers
    hits: Hits
    batch: Batch


class _Scan:
    def __init__(self, study: Study, motifs: list[Motif]) -> None:
        self._study, self._names = study, MotifColumns(motifs)
        self._scanner = Scanner(motifs, study.both_strands)
        self._pvalues = SitePvalues(motifs, study.scoring)
        self._tops, self._units = np.array([(motif.top, motif.unit) for motif in motifs]).T.copy()
        self._qvalues: Floats | None = None

    def _chunks(self, whole_records: bool = False) -> Iterator[Batch]:
        size = chunk_size(self._pvalues, _ROWS_AT_ONCE)
        return self._study.sequences.chunks(size, self._scanner.widest, whole_records)

    def tasks(self, best: bool, qvalue: bool) -> Iterator[Task]:
        if qvalue:
            self._qvalues = self._adjust()
        if not best:
            yield from (partial(self._search, batch) for batch in self._chunks())
            return
        waiting: list[_Best] = []
        for open_record, found in self._study.workers.map(self._best_of_batch, self._chunks(whole_records=True)):
            found = _best_among([*waiting, found])
            is_done = found.records != open_record
            yield partial(self._rows, found.batch, found.hits.take(is_done))
            waiting = [found._replace(records=found.records[~is_done], hits=found.hits.take(~is_done))]
        yield from (partial(self._rows, found.batch, found.hits) for found in waiting)

    def _search(self, batch: Batch) -> Table:
        return self._rows(batch, self._scanner.all_hits(batch.codes, batch.own))

    def _rows(self, batch: Batch, hits: Hits) -> Table:
        pieces, starts, ends = batch.locate(hits.starts, hits.ends)
        numbers = self._pvalues.numbers(hits)
        strands = hits.strands if batch.places.regions is None else hits.strands ^ batch.places.reverse[pieces]
        table = {
            **place_columns(batch.places, pieces, (starts, ends)),
            **self._names.single(hits.motifs),
            "strand": Labels(strands, STRANDS),
            "score": Scores(self._tops[hits.motifs] - self._units[hits.motifs] * hits.deficits),
            "pvalue": Reals(self._pvalues.pvalues[numbers]),
            "site": Sites(hits.starts, hits.widths * (1 - 2 * hits.strands), batch.codes),
        }
        if self._qvalues is not None:
            table["qvalue"] = Reals(self._qvalues[numbers])
        return (
            table
            if batch.places.regions is None
            else take_rows(table, np.lexsort((strands, hits.motifs, ends, starts)))
        )

    def _best_of_batch(self, batch: Batch) -> tuple[int, _Best]:
        """Also the record that may go on in the next batch."""
        hits = self._scanner.all_hits(batch.codes, batch.own)
        is_open = batch.places.regions is None
        open_record = batch.first_record + int(batch.pieces_at(np.array([batch.own.stop]))[0]) if is_open else -1
        return open_record, _best_among([_Best(batch.first_record + batch.pieces_at(hits.starts), hits, batch)])

    def _adjust(self) -> Floats:
        """A first pass that tallies the hits at each score, which is all that q-values need."""

        def tally(batch: Batch) -> tuple[Integers, Integers]:
            hits = self._scanner.all_hits(batch.codes, batch.own)
            return scores.numbers(hits), windows_searched(batch, scores.widths)

        scores = self._pvalues
        seen, windows = np.zeros(len(scores.pvalues), np.int64), np.zeros(len(scores.widths), np.int64)
        for numbers, searched in self._study.workers.map(tally, self._chunks()):
            np.add.at(seen, numbers, 1)
            windows += searched * (1 + self._study.both_strands)
        qvalues = np.empty(len(seen))
        for motif in np.unique(scores.motifs):
            kinds = np.flatnonzero(scores.motifs == motif)
            own = slice(scores.bounds[kinds[0]], scores.bounds[kinds[-1] + 1])
            qvalues[own] = np.exp(log_qvalues(np.log(scores.pvalues[own]), int(windows[kinds].sum()), seen[own]))
        return qvalues


def _best_among(parts: list[_Best]) -> _Best:
    """The best hit of each motif in each record, the first among ties. Their order is kept."""
    records, hits = np.concatenate([part.records for part in parts]), Hits.join([part.hits for part in parts])
    order = np.lexsort((hits.deficits, hits.motifs, records))
    is_best = np.zeros(len(records), bool)
    is_best[order[changes(records[order], hits.motifs[order])]] = True
    letters, places = [], []
    for (_, found, batch), kept in zip(parts, np.split(is_best, np.cumsum([len(part.records) for part in parts]))):
        found = found.take(kept)
        pieces, starts, _ = batch.locate(found.starts, found.ends)
        letters.append(batch.codes[ranges(found.starts, found.widths)])
        places.append(replace(batch.places.take(pieces), origins=starts, lengths=found.widths))
    hits = hits.take(is_best)
    starts = bounds_of(hits.widths)[:-1]
    batch = Batch(np.concatenate(letters), starts, Places.join(places), range(0))
    return _Best(records[is_best], hits._replace(starts=starts), batch)
