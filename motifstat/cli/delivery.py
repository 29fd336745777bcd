"""Runs an analysis, and writes its rows in the format asked for."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from motifstat.cli import terminal
from motifstat.commands.running import Attachments
from motifstat.errors import UsageError
from motifstat.io.destination import STANDARD_OUTPUT, Destination, format_suffix, open_outputs
from motifstat.messages import log
from motifstat.model.choices import MOTIF_SUFFIXES

if TYPE_CHECKING:
    from motifstat.commands.result import Result
    from motifstat.model.table import Table, Task

_SHORT_RESULT = 60  # rows; a terminal shows up to this many as an aligned table


class _Format(Protocol):
    @property
    def header(self) -> bytes: ...

    def format(self, table: "Table") -> bytes: ...


def is_on_screen(options: dict[str, Any]) -> bool:
    """Tell whether the rows go to a terminal, with no file or format asked for."""
    return "output" not in options and "format" not in options and sys.stdout is not None and sys.stdout.isatty()


def output_format(options: dict[str, Any]) -> str:
    """Return the format that is asked for, or else the one that the output's suffix names."""
    suffix = format_suffix(options.get("output", STANDARD_OUTPUT))
    if "format" not in options and suffix in MOTIF_SUFFIXES:
        log.warning(f"{options['output']} will hold a table, not motifs; the motifs command and --save write those")
    return str(options.get("format", "bed" if suffix == "bed" else "tsv"))


def deliver(analysis: Callable[..., "Result"], options: dict[str, Any], has_places: bool = True) -> None:
    """Run an analysis and write its rows. `has_places` says whether rows on sequences have coordinates."""
    on_screen, format_name = is_on_screen(options), output_format(options)
    if format_name == "bed" and not (has_places and options.get("sequences") and not options.get("pool")):
        raise UsageError("BED needs rows with coordinates in your sequences, and these have none; use --format tsv")
    output, _ = options.pop("output", STANDARD_OUTPUT), options.pop("format", None)
    with _running(analysis, options, output) as (result, destination, attachments):
        _write_rows(result, _writer(format_name, result), destination, attachments, on_screen)


def deliver_motifs(analysis: Callable[..., "Result"], options: dict[str, Any]) -> None:
    """Run an analysis, and write its PWMs in place of its rows."""
    with _running(analysis, options, options.pop("output", STANDARD_OUTPUT)) as (result, destination, attachments):
        destination.write(destination.encode(result.files["save"]().encode()))
        for task in result.tasks:
            attachments.keep(task(), result)


@contextmanager
def _running(
    analysis: Callable[..., "Result"], options: dict[str, Any], output: Path
) -> Iterator[tuple["Result", Destination, Attachments]]:
    """Open every output, run the analysis, and write the attachments once the caller has written the rows."""
    attachments = Attachments(options)
    with ExitStack() as stack:
        if "plot" in options and "MPLCONFIGDIR" not in os.environ:  # keeps matplotlib out of the home directory
            import tempfile

            os.environ["MPLCONFIGDIR"] = stack.enter_context(tempfile.TemporaryDirectory())
        destinations = stack.enter_context(open_outputs({**attachments.paths, "output": output}))
        result = analysis(**options)
        with result.workers:
            yield result, destinations["output"], attachments
            attachments.write(result, destinations)


def deliver_leaders(analysis: Callable[..., "Result"], options: dict[str, Any]) -> None:
    """Run an analysis whose rows fall in groups, and write them. A terminal shows only each group's leader."""
    shows_leaders = is_on_screen(options) and not options["distinct"]
    deliver(analysis, options | {"distinct": True} if shows_leaders else options, has_places=False)
    if shows_leaders:
        log.info("only the best motif of each group is shown; -o FILE or --format tsv gives them all")


def _write_rows(
    result: "Result", writer: _Format, destination: Destination, attachments: Attachments, on_screen: bool
) -> None:
    def render(task: "Task") -> tuple["Table | None", bytes]:
        table = task()
        return table if result.figure.is_wanted else None, destination.encode(writer.format(table))

    def rendered_tables() -> Iterator[bytes]:
        for table, text in result.workers.map(render, result.tasks):
            if table:
                attachments.keep(table, result)
            if text:
                yield text

    destination.is_continued = result.shard[0] + 1 < result.shard[1]
    # The header waits for the first rows, so that an early error leaves no output at all.
    rest = rendered_tables()
    first = next(rest, b"")
    while on_screen and first.count(b"\n") <= _SHORT_RESULT and (more := next(rest, None)):
        first += more
    if destination.name == "standard output":
        terminal.hide_progress_if_in_the_way()
    if on_screen and 0 < first.count(b"\n") <= _SHORT_RESULT:
        from motifstat.cli.aligned import show_table

        show_table(result.columns, first.decode())
    else:
        for text in chain([destination.encode(writer.header * (result.shard[0] == 0)), first], rest):
            destination.write(text)


def _writer(name: str, result: "Result") -> _Format:
    from motifstat.io import bed, fimo, tsv

    return fimo.Fimo() if name == "fimo" else bed.Bed() if name == "bed" else tsv.Tsv(result.columns)
