"""The table of `scan --format counts`: a row for every sequence or region, and a column of counts for each motif."""

from functools import partial

import numpy as np

from motifstat.commands.column_values import place_columns
from motifstat.commands.columns import PLACE
from motifstat.commands.command import Column
from motifstat.commands.result import Part, Result
from motifstat.engine.sites.search import Scanner
from motifstat.engine.sites.tally import count_in_pieces
from motifstat.errors import MotifstatError
from motifstat.inputs.sequences import SequenceInput
from motifstat.model.motif import Motif
from motifstat.model.sequences import Batch
from motifstat.model.table import Whole

_CELLS_AT_ONCE = 1_000_000  # 8 MB of counts, however short the sequences and however large the library


def count_table(sequences: SequenceInput, motifs: list[Motif], both_strands: bool, at_most_one: bool) -> Result:
    def rows(batch: Batch) -> Part:
        counts = count_in_pieces(scanner, "hits", batch.pieces)
        by_motif = np.ascontiguousarray((counts > 0 if at_most_one else counts).T, np.int64)
        return Part(place_columns(batch.places, np.arange(len(counts))) | dict(zip(ids, map(Whole, by_motif))))

    ids = [motif.id for motif in motifs]
    if taken := set(ids) & set(Result(PLACE, []).on(sequences).titles):
        raise MotifstatError(f"--format counts has a column {min(taken)} of its own; give that motif another id")
    scanner = Scanner(motifs, both_strands)
    batches = sequences.records(_CELLS_AT_ONCE // len(motifs) + 1)
    columns = [*PLACE, *(Column(id, int, "") for id in ids)]
    return Result(columns, (partial(rows, batch) for batch in batches)).on(sequences)
