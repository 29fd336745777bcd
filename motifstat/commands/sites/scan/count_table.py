"""The table of `scan --format counts`: a row for every sequence or region, and a column of counts for each motif."""

from functools import partial

import numpy as np

from motifstat.commands.column_values import place_columns
from motifstat.commands.job import Job
from motifstat.commands.result import Result
from motifstat.engine.sites.search import Scanner
from motifstat.engine.sites.tally import count_in_pieces
from motifstat.errors import MotifstatError
from motifstat.model.motif import Motif
from motifstat.model.sequences import Batch
from motifstat.model.table import Table, Whole

_PLACE = ("sequence", "start", "end")
_CELLS_AT_ONCE = 1_000_000  # 8 MB of counts, however short the sequences and however large the library


def count_table(job: Job, motifs: list[Motif], at_most_one: bool) -> Result:
    def rows(batch: Batch) -> Table:
        counts = count_in_pieces(scanner, "hits", batch.pieces)
        by_motif = np.ascontiguousarray((counts > 0 if at_most_one else counts).T, np.int64)
        return place_columns(batch.places, np.arange(len(counts))) | dict(zip(ids, map(Whole, by_motif)))

    ids = [motif.id for motif in motifs]
    if taken := set(ids) & {*_PLACE, *["region"] * job.sequences.has_regions}:
        raise MotifstatError(f"--format counts has a column {min(taken)} of its own; give that motif another id")
    scanner = Scanner(motifs, job.both_strands)
    batches = job.sequences.records(_CELLS_AT_ONCE // len(motifs) + 1)
    return job.result([*_PLACE, *ids], (partial(rows, batch) for batch in batches), figure="")
