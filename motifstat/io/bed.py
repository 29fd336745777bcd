"""BED6 for sites and counts, and BED12 for windows and modules, by the BEDv1 specification."""

import math
import re
from functools import lru_cache

import numpy as np

from motifstat.io.tsv import format_columns
from motifstat.model.arrays import changes, logarithm
from motifstat.model.table import (
    Column,
    Labels,
    Probabilities,
    Spans,
    Table,
    Vocabulary,
    Whole,
    row_count,
    take_rows,
)

_LONGEST_NAME = 255


class Bed:
    """The writer of rows as BED. The score is -100 log10 of the p-value, up to 1000."""

    header = b""

    def __init__(self, name: str | None) -> None:
        """`name` is for rows that list several motifs. Other rows are named by their own."""
        self._name = name

    def format(self, table: Table, spans: Spans | None) -> bytes:
        blocks = None
        if spans is not None:
            table, blocks = _with_blocks(table, spans)
        pvalues = table.get("combined_pvalue") or table["pvalue"]
        logs = pvalues.values if isinstance(pvalues, Probabilities) else logarithm(pvalues.values)
        if "calibrated_pvalue" in table:  # a window with many motifs has no other
            logs = np.where(np.isnan(logs), table["calibrated_pvalue"].values, logs)
        scores = np.rint(np.minimum(np.nan_to_num(logs, neginf=-1e9) * (-100 / math.log(10)), 1000)).astype(np.int64)
        columns: list[Column] = [
            *(table[name] for name in ("sequence", "start", "end")),
            self._names(table),
            Whole(scores),
            table.get("strand") or Labels.constant(".", row_count(table)),
        ]
        if blocks:
            columns += [table["start"], table["end"], Whole(np.zeros_like(scores)), blocks]
        return format_columns(columns)

    def _names(self, table: Table) -> Labels:
        if self._name:
            return Labels.constant(_printable(self._name), row_count(table))
        ids, names = table["motif"], table["name"]
        assert isinstance(ids, Labels) and isinstance(names, Labels)
        return Labels(ids.values, _both(names.vocabulary, ids.vocabulary))


@lru_cache(maxsize=4)
def _both(names: Vocabulary, ids: Vocabulary) -> Vocabulary:
    return Vocabulary.of(_printable(f"{name.decode()}|{id.decode()}") for name, id in zip(names.texts, ids.texts))


def _printable(name: str) -> str:
    return re.sub("[^!-~]", "_", name)[:_LONGEST_NAME]


def _with_blocks(table: Table, all_spans: Spans) -> tuple[Table, Labels]:
    """Trim each row to the span of its sites, and merge the sites into blocks. Rows without sites are dropped."""
    table = take_rows(table, np.array(list(map(bool, all_spans)), bool))
    extents, texts = [], []
    for spans in filter(None, all_spans):
        blocks: list[list[int]] = []
        for start, end in sorted(spans):
            if blocks and start <= blocks[-1][1]:
                blocks[-1][1] = max(blocks[-1][1], end)
            else:
                blocks.append([start, end])
        sizes = ",".join(str(end - start) for start, end in blocks)
        offsets = ",".join(str(start - blocks[0][0]) for start, _ in blocks)
        extents.append((blocks[0][0], blocks[-1][1]))
        texts.append(f"{len(blocks)}\t{sizes}\t{offsets}")
    starts, ends = np.array(extents, np.int64).reshape(-1, 2).T
    table |= {"start": Whole(starts), "end": Whole(ends)}
    # Windows of overlapping regions can change places when cut down to their sites.
    sequences = np.cumsum(changes(np.array(table["sequence"].objects())))
    order = np.lexsort((starts, sequences)) if "region" in table else np.arange(len(starts))
    return take_rows(table, order), Labels.of(texts).take(order)
