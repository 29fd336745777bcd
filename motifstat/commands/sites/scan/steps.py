"""Lists the sites of motifs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Literal, NamedTuple, Unpack

import numpy as np

from motifstat.commands.column_values import STRANDS, MotifColumns, place_columns
from motifstat.commands.job import Job
from motifstat.commands.result import Result
from motifstat.commands.sites.scan.count_table import count_table
from motifstat.engine.ranking import log_qvalues
from motifstat.engine.sites.dense import DenseHits, are_dense
from motifstat.engine.sites.search import Hits, Scanner, SitePvalues
from motifstat.engine.sites.tally import positions_searched
from motifstat.errors import UsageError
from motifstat.inputs.sequences import BATCH_BASES
from motifstat.model.arrays import Floats, Integers, bounds_of, changes, ranges
from motifstat.model.motif import Motif
from motifstat.model.sequences import Batch, Places
from motifstat.model.table import Labels, Reals, Scores, Sites, Table, Task, Whole, take_rows
from motifstat.options import checks
from motifstat.options.keywords import MotifKeywords, Motifs, Sequences
from motifstat.options.settings import Settings

COLUMNS = ("sequence", "start", "end", "motif", "name", "strand", "score", "pvalue", "site")
_ROWS_AT_ONCE = 40_000


def scan(
    motifs: Motifs,
    sequences: Sequences,
    *,
    best: bool = False,
    qvalue: bool = False,
    evalue: bool = False,
    format: Literal["tsv", "counts"] = "tsv",
    **options: Unpack[MotifKeywords],
) -> Result:
    """Return a row for each site of the motifs; with `best`, only for each motif's best site in each sequence.

    `qvalue` and `evalue` add columns that correct for all the positions searched. With `format="counts"`, returns a row
    for each sequence or region instead, with the number of sites under each motif's id.
    """
    job = Job(sequences, Settings.of(options, MotifKeywords))
    job.need_sequences()
    best, qvalue, evalue = checks.switch("best", best), checks.switch("qvalue", qvalue), checks.switch("evalue", evalue)
    corrections = ["qvalue"] * qvalue + ["evalue"] * evalue
    if checks.one_of("tsv", "counts")("format", format) == "counts":
        if corrections:
            raise UsageError(f"--{corrections[0]} does not go with --format counts, which lists no sites")
        job.settings.refuse(["plot"], "draws sites, and --format counts lists none; give one of them")
        return count_table(job, job.motifs(motifs), at_most_one=best)
    if qvalue:
        job.settings.refuse(["shard"], "does not go with --qvalue, which needs all the input at once")
    if corrections:
        job.sequences.allow_rereading()
    search = _Scan(job, job.motifs(motifs), best)
    return job.result([*COLUMNS, *corrections], search.tasks(qvalue, evalue), "tracks.draw_sites")


class _Best(NamedTuple):
    """Hits with copies of their bases, so that they can outlive their batch. Each is one piece of a new batch."""

    records: Integers
    hits: Hits
    batch: Batch


class _Scan:
    def __init__(self, job: Job, motifs: list[Motif], best: bool) -> None:
        self._job, self._is_best, self._names = job, best, MotifColumns.of(motifs)
        job.figure.motifs += self._names.ids
        self._scanner = Scanner(motifs, job.both_strands)
        self._dense = DenseHits(motifs, job.scoring) if best and are_dense(motifs, job.scoring) else None
        self._tops, self._units = np.array([(motif.top, motif.unit) for motif in motifs]).T.copy()
        self._corrected: dict[str, Floats] = {}  # by column, for each score that a hit can have

    @cached_property
    def _pvalues(self) -> SitePvalues:
        return SitePvalues(self._scanner.motifs, self._job.scoring)

    def _chunks(self, best: bool = False) -> Iterator[Batch]:
        size = self._dense.batch_bases if best and self._dense else self._pvalues.bases_for(_ROWS_AT_ONCE)
        return self._job.sequences.chunks(min(size, BATCH_BASES), self._scanner.widest, whole_records=best)

    def tasks(self, qvalue: bool, evalue: bool) -> Iterator[Task]:
        if qvalue or evalue:
            self._correct(qvalue, evalue)
        batches = self._job.figure.measuring(self._chunks(self._is_best))
        if not self._is_best:
            yield from (partial(self._search, batch) for batch in batches)
            return
        waiting: list[_Best] = []
        for open_record, found in self._job.workers.map(self._best_of_batch, batches):
            found = _best_among([*waiting, found])
            is_done = found.records != open_record
            yield partial(self._rows, found.batch, found.hits.take(is_done), found.records[is_done])
            waiting = [found._replace(records=found.records[~is_done], hits=found.hits.take(~is_done))]
        yield from (partial(self._rows, found.batch, found.hits, found.records) for found in waiting)

    def _search(self, batch: Batch) -> Table:
        return self._rows(batch, self._scanner.all_hits(batch.codes, batch.own))

    def _rows(self, batch: Batch, hits: Hits, records: Integers | None = None) -> Table:
        pieces, starts, ends = batch.locate(hits.starts, hits.ends)
        strands = hits.strands if batch.places.regions is None else hits.strands ^ batch.places.reverse[pieces]
        table = {
            **place_columns(batch.places, pieces, (starts, ends)),
            **self._names.single(hits.motifs),
            "strand": Labels(strands, STRANDS),
            "score": Scores(self._tops.take(hits.motifs) - self._units.take(hits.motifs) * hits.deficits),
            **self._significance(hits),
            "site": Sites(hits.starts, hits.widths * (1 - 2 * hits.strands), batch.codes),
        }
        if self._job.figure.is_wanted:
            table["record"] = Whole(batch.first_record + pieces if records is None else records)
        if batch.places.regions is None:
            return table
        return take_rows(table, batch.places.sorted_rows(pieces, starts, ends, hits.motifs, strands))

    def _significance(self, hits: Hits) -> Table:
        if self._dense and not self._corrected:
            return {"pvalue": Reals(self._dense.pvalues(hits))}
        numbers, by_score = self._pvalues.numbers(hits), {"pvalue": self._pvalues.pvalues, **self._corrected}
        return {column: Reals(values.take(numbers)) for column, values in by_score.items()}

    def _best_of_batch(self, batch: Batch) -> tuple[int, _Best]:
        """Return the record that may go on in the next batch, and the best hits in this batch."""
        hits = (self._dense.candidates if self._dense else self._scanner.all_hits)(batch.codes, batch.own)
        is_open = batch.places.regions is None
        open_record = batch.first_record + int(batch.pieces_at(np.array([batch.own.stop]))[0]) if is_open else -1
        return open_record, _best_among([_Best(batch.first_record + batch.pieces_at(hits.starts), hits, batch)])

    def _correct(self, qvalue: bool, evalue: bool) -> None:
        """Work out q-values and E-values, in a first pass over every shard.

        The pass counts the positions, and for q-values the hits at each score.
        """

        def tally(batch: Batch) -> tuple[Integers, Integers]:
            hits = self._scanner.all_hits(batch.codes, batch.own if qvalue else range(0))
            return scores.numbers(hits), positions_searched(batch, scores.widths)

        scores = self._pvalues
        batches = self._chunks() if qvalue else self._job.sequences.all_chunks(self._scanner.widest)
        seen, positions = np.zeros(len(scores.pvalues), np.int64), np.zeros(len(scores.widths), np.int64)
        for numbers, searched in self._job.workers.map(tally, batches):
            np.add.at(seen, numbers, 1)
            positions += searched * (1 + self._job.both_strands)
        self._corrected = {column: np.empty(len(seen)) for column in ["qvalue"] * qvalue + ["evalue"] * evalue}
        for motif in np.unique(scores.motifs):
            tables = np.flatnonzero(scores.motifs == motif)
            own, tests = slice(scores.bounds[tables[0]], scores.bounds[tables[-1] + 1]), int(positions[tables].sum())
            if qvalue:
                self._corrected["qvalue"][own] = np.exp(log_qvalues(np.log(scores.pvalues[own]), tests, seen[own]))
            if evalue:
                self._corrected["evalue"][own] = scores.pvalues[own] * tests


def _best_among(parts: list[_Best]) -> _Best:
    """Return the best hit of each motif in each record, the first among ties. The hits keep their order."""
    records, hits = np.concatenate([part.records for part in parts]), Hits.join([part.hits for part in parts])
    pairs = (records - records.min(initial=0)) * (hits.motifs.max(initial=0) + 1) + hits.motifs
    order = np.lexsort((hits.deficits, pairs))
    is_best = np.zeros(len(records), bool)
    is_best[order[changes(pairs[order])]] = True
    bases, places = [], []
    for (_, found, batch), kept in zip(parts, np.split(is_best, np.cumsum([len(part.records) for part in parts]))):
        found = found.take(kept)
        pieces, starts, _ = batch.locate(found.starts, found.ends)
        bases.append(batch.codes[ranges(found.starts, found.widths)])
        places.append(replace(batch.places.take(pieces), origins=starts, lengths=found.widths))
    hits = hits.take(is_best)
    starts = bounds_of(hits.widths)[:-1]
    batch = Batch(np.concatenate(bases), starts, Places.join(places), range(0))
    return _Best(records[is_best], hits._replace(starts=starts), batch)
