"""The joint p-value of several motifs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from motifstat import options
from motifstat.commands.counts.cluster import (
    ADDED,
    COLUMNS,
    COMPARE,
    ELEMENTS,
    GIVEN,
    STEP,
    STEPS_IN_WINDOW,
    WINDOW,
    WINDOW_PVALUE,
)
from motifstat.commands.counts.cluster.joint import JointRows
from motifstat.commands.counts.observations import CountedSequences, Observations
from motifstat.commands.result import Part, Result, Task
from motifstat.engine.auto.several_motifs import JointTest
from motifstat.inputs.motifs import at_cutoffs, read_motifs
from motifstat.inputs.region_files import read_region_files
from motifstat.model import limits
from motifstat.model.layout import find_motif
from motifstat.model.table import rows_of, take_rows
from motifstat.options import checks
from motifstat.options.given import Given
from motifstat.plots.drawings import RankedRows
from motifstat.workers import Workers

_ROWS_AT_ONCE = 32


def run(given: Given, workers: Workers) -> Result:
    window = given.get(WINDOW)
    if window is None:
        given.refuse([STEP], "needs --window")
    if window is None or options.PLOT not in given:
        given.refuse([ELEMENTS], "are drawn beside the windows, so they need --window and --plot")
    counted = CountedSequences(given, workers, needs_sequences=window is not None)
    elements = read_region_files(given[ELEMENTS]).regions if ELEMENTS in given else None
    motifs = at_cutoffs(read_motifs(given, counted.sequences, one_per_name=True), given, counted.scoring, workers)
    conditions = sorted({find_motif(motifs, name) for name in given[GIVEN]})
    rows = JointRows(counted.counting, motifs, conditions, given[COMPARE])
    if window is None:
        tasks = _tasks(rows, counted.motif_blocks(motifs), given.log_of(options.MAX_PVALUE))
    else:
        from motifstat.commands.counts.cluster.windows import window_tasks
        from motifstat.engine.auto.windows import Sliding

        checks.whole(max(motif.widths[0] for motif in motifs), limits.LENGTH)("window", window)
        step = given.get(STEP) or max(window // STEPS_IN_WINDOW, 1)
        sliding = Sliding(window, step, given.log_of(options.MAX_PVALUE, WINDOW_PVALUE))
        tasks = window_tasks(counted, rows, sliding, elements)
    columns = [*COLUMNS, *(column for option, column in ADDED.items() if given.get(option))]
    return Result(columns, tasks, bed_name=rows.names.bed_name).on(counted.sequences)


def _tasks(rows: JointRows, blocks: Iterator[Observations], log_max: float) -> Iterator[Task]:
    def test_part(block: Observations, test: JointTest, part: np.ndarray) -> Part:
        random_sequences = block.random_sequences.take(part)
        pvalues = test.each_sequence(random_sequences, block.counts[part])
        table = block.place_columns(part) | rows.columns(test.null, random_sequences, block.counts[part], pvalues)
        table = take_rows(table, pvalues.log_significance <= log_max + 1e-12)
        return Part(table, lambda: RankedRows(rows_of(table), len(part), list(rows.names.names), []))

    for block in blocks:
        test = rows.test_under(block.background)
        for first in range(0, len(block.counts), _ROWS_AT_ONCE):
            yield partial(test_part, block, test, np.arange(first, min(first + _ROWS_AT_ONCE, len(block.counts))))
