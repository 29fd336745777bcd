"""The joint p-value of several motifs."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Unpack

import numpy as np

from motifstat.commands.counts.cluster.joint import COLUMNS, JointRows
from motifstat.commands.counts.observations import CountingJob, Observations
from motifstat.commands.result import Result
from motifstat.engine.auto.several_motifs import JointTest
from motifstat.errors import UsageError
from motifstat.inputs.region_files import read_region_files
from motifstat.model import choices, limits
from motifstat.model.layout import find_motif
from motifstat.model.table import Table, Task, take_rows
from motifstat.options import checks
from motifstat.options.keywords import ClusterKeywords, Motifs, RegionTables, Sequences
from motifstat.options.settings import InputSettings, Settings

_ROWS_AT_ONCE = 32


def cluster(
    motifs: Motifs,
    sequences: Sequences = None,
    *,
    given: str | Sequence[str] | None = None,
    window: int | None = None,
    step: int | None = None,
    compare: bool = False,
    elements: RegionTables = None,
    **options: Unpack[ClusterKeywords],
) -> Result:
    """Test several motifs jointly, in each sequence or in the best windows along it.

    `pvalue` is the chance that every motif occurs at least as often as observed. That is small for most random
    sequences, so compare `calibrated_pvalue` with 0.05 instead.

    A window of `window` bases slides by `step`. `given` names motifs whose counts `conditional_pvalue` takes as given.
    `compare` adds `poisson_pvalue`, which ignores overlaps. `elements` are known regions, which the plot shows beside
    the windows.
    """
    compare = checks.switch("compare", compare)
    if window is None and step is not None:
        raise UsageError("--step needs --window")
    job = CountingJob(
        sequences, Settings.of(options, ClusterKeywords), choices.JOINT_UNITS, needs_sequences=window is not None
    )
    if elements is not None:
        if window is None or not job.figure.is_wanted:
            raise UsageError("--elements are drawn beside the windows, so they need --window and --plot")
        job.figure.elements = read_region_files(checks.region_tables("elements", elements), InputSettings()).regions
    chosen = job.motifs(motifs, one_per_name=True)
    conditions = [find_motif(chosen, name) for name in checks.several(checks.text)("given", given)]
    rows = JointRows(job, chosen, sorted(set(conditions)), compare)
    log_max = job.settings.question.log_max_pvalue(1.0 if window is None else choices.WINDOW_PVALUE)
    optional = {"conditional_pvalue": conditions, "chance_per_mb": window is not None, "poisson_pvalue": compare}
    columns = [*COLUMNS, *(column for column, is_asked in optional.items() if is_asked)]
    if window is None:
        return job.result(columns, _tasks(rows, job.motif_blocks(chosen), log_max), "ranking.draw")
    from motifstat.commands.counts.cluster.windows import window_tasks
    from motifstat.engine.auto.windows import Sliding

    width = checks.whole(max(motif.widths[0] for motif in chosen), limits.LENGTH)("window", window)
    stride = max(width // choices.STEPS_IN_WINDOW, 1) if step is None else checks.whole(1, limits.LENGTH)("step", step)
    return job.result(columns, window_tasks(rows, Sliding(width, stride, log_max)), "loci.draw")


def _tasks(rows: JointRows, blocks: Iterator[Observations], log_max: float) -> Iterator[Task]:
    def test_part(block: Observations, test: JointTest, part: np.ndarray) -> Table:
        random_sequences = block.random_sequences.take(part)
        pvalues = test.each_sequence(random_sequences, block.counts[part])
        table = block.place_columns(part) | rows.columns(test.null, random_sequences, block.counts[part], pvalues)
        return take_rows(table, pvalues.log_significance <= log_max + 1e-12)

    for block in blocks:
        rows.job.figure.tests += len(block.counts)
        test = rows.test_under(block.background)
        for first in range(0, len(block.counts), _ROWS_AT_ONCE):
            yield partial(test_part, block, test, np.arange(first, min(first + _ROWS_AT_ONCE, len(block.counts))))
