"""The joint p-value of several motifs."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Unpack

import numpy as np

from motifstat.analyses.joint_rows import COLUMNS, JointRows
from motifstat.analyses.observations import Block, Observer
from motifstat.analyses.options import ClusterOptions, Motifs, Options, Sequences, as_list, in_range, whole_in_range
from motifstat.analyses.study import Study
from motifstat.engine.clusters import ClusterJudge
from motifstat.errors import UsageError
from motifstat.model import limits
from motifstat.model.layout import find_motif
from motifstat.model.table import Result, Table, Task, take_rows

_ROWS_AT_ONCE = 32


def cluster(
    motifs: Motifs,
    sequences: Sequences = None,
    *,
    given: str | Sequence[str] | None = None,
    window: int | None = None,
    step: int | None = None,
    **options: Unpack[ClusterOptions],
) -> Result:
    """P(every motif occurs at least as often as observed), for each sequence or for the best windows along it."""
    study = Study(sequences, Options(options, ClusterOptions), judges_counts=True)
    if window is not None:
        study.need_sequences()
    elif step is not None:
        raise UsageError("--step needs --window")
    observer = Observer(study, units=("hits", "positions", "clumps"))
    chosen = study.motifs(motifs, one_per_name=True)
    conditions = [find_motif(chosen, name) for name in as_list(given)]
    rows = JointRows(observer, chosen, np.isin(np.arange(len(chosen)), conditions))
    most = in_range("max_pvalue", study.options.get("max_pvalue", 1.0 if window is None else 1e-4), 0, 1)
    log_max = math.log(most) if most else -math.inf
    columns = [*COLUMNS, "conditional_pvalue"] if conditions else COLUMNS
    if window is None:
        return study.result(columns, _tasks(rows, observer.motif_blocks(chosen), log_max))
    from motifstat.analyses.windows import window_tasks
    from motifstat.engine.windows import Sliding

    width = whole_in_range("window", window, max(motif.widths[0] for motif in chosen), limits.LENGTH)
    stride = whole_in_range("step", max(width // 10, 1) if step is None else step, 1, limits.LENGTH)
    return study.result([*columns, "chance_per_mb"], window_tasks(rows, Sliding(width, stride, log_max)))


def _tasks(rows: JointRows, blocks: Iterator[Block], log_max: float) -> Iterator[Task]:
    def judge_part(block: Block, judge: ClusterJudge, part: np.ndarray) -> Table:
        texts = block.texts.take(part)
        verdicts = judge.judge_each(texts, block.counts[part])
        table = block.place_columns(part) | rows.columns(block.counts[part], judge.null.expected(texts), verdicts)
        return take_rows(table, verdicts.merits <= log_max + 1e-12)

    for block in blocks:
        judge = rows.judge(block.background)
        for first in range(0, len(block.counts), _ROWS_AT_ONCE):
            yield partial(judge_part, block, judge, np.arange(first, min(first + _ROWS_AT_ONCE, len(block.counts))))
