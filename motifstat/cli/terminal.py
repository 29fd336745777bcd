"""Shows notes and progress on standard error. Only a terminal gets a progress bar."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from motifstat.messages import log, progress_listeners

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_DELAY = 1.0  # seconds before a progress bar appears


def say(line: str) -> None:
    """Write a line to standard error. A full or closed stream is ignored, since the job's result matters more."""
    with suppress(OSError, ValueError):
        print(line, file=sys.stderr)


class _Notes(logging.Handler):
    """A log handler that prints each message once, however many parts of a job log it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        line = f"{'warning' if record.levelno >= logging.WARNING else 'note'}: {record.getMessage()}"
        if line not in self._said:
            self._said.add(line)
            say(line)


class _ProgressBar:
    def __init__(self) -> None:
        self._begun, self._lock = time.monotonic(), threading.Lock()
        self._bar: tuple[Progress, TaskID] | None = None

    def __call__(self, stage: str, fraction: float) -> None:
        with self._lock:
            if self._bar is None and time.monotonic() - self._begun > _DELAY:
                from rich.console import Console
                from rich.progress import Progress

                progress = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                self._bar = progress, progress.add_task(stage, total=1)
                progress.start()
            if self._bar:
                self._bar[0].update(self._bar[1], description=stage, completed=min(fraction, 0.999))

    def stop(self) -> None:
        if self._bar:
            self._bar[0].stop()


@contextmanager
def reporting(quiet: bool) -> Iterator[None]:
    """Show notes, warnings and progress while the block runs, unless `quiet`."""
    handler = _Notes()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    handler.setLevel(logging.ERROR if quiet else logging.INFO)
    if not quiet and sys.stderr is not None and sys.stderr.isatty():
        progress_listeners.append(_ProgressBar())
    try:
        yield
    finally:
        hide_progress()
        log.removeHandler(handler)


def hide_progress() -> None:
    while progress_listeners:
        if isinstance(listener := progress_listeners.pop(), _ProgressBar):
            listener.stop()
