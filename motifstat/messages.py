"""Notes, warnings and progress. The library only reports them; the command line decides how they look."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

log = logging.getLogger("motifstat")
progress_listeners: list[Callable[[str, float], None]] = []


def report_progress(stage: str, fraction: float) -> None:
    for listener in progress_listeners:
        listener(stage, fraction)


@contextmanager
def noted_warnings() -> Iterator[list[str]]:
    """Yield a list that gains each new warning, for a report."""

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in warnings:
            warnings.append(record.getMessage())
        return True

    warnings: list[str] = []
    log.addFilter(note)
    try:
        yield warnings
    finally:
        log.removeFilter(note)


def some_of(names: Iterable[str], most: int = 3) -> str:
    """Join the first few names for a message, with an ellipsis if there are more."""
    names = list(islice(names, most + 1))
    return ", ".join(name if len(name) <= 200 else f"{name[:40]}..." for name in names[:most]) + (
        ", ..." if len(names) > most else ""
    )


def quantity(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 motif" or "1,200 motifs"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
