"""What an analysis returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from motifstat.model.table import Task
from motifstat.plots.context import FigureContext
from motifstat.workers import Workers


@dataclass(frozen=True)
class Result:
    """An analysis's rows, made on demand. The tasks may run at the same time, and their tables are the rows in order.

    A table may hold more than `columns`, since BED and figures need more.
    """

    columns: Sequence[str]
    tasks: Iterable[Task]
    workers: Workers
    shard: tuple[int, int]  # the shard's number, from zero, and the number of shards
    figure: FigureContext
    files: Mapping[str, Callable[[], str]] = field(default_factory=dict)  # makes the text for an option such as report
