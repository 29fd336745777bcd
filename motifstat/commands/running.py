"""The files that a job writes beside its rows: the figure, the report and saved motifs."""

import importlib.util
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motifstat.errors import UsageError
from motifstat.io.destination import Destination
from motifstat.options import checks

if TYPE_CHECKING:
    from motifstat.commands.result import Result
    from motifstat.model.table import Table

_KEYWORDS = ("plot", "report", "save")
_MOST_DRAWN = 200_000


class Attachments:
    """The figure, report and saved motifs that a job was asked for.

    The caller opens `paths` before the analysis runs, so that a file that cannot be written costs no work.
    """

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.paths = {name: checks.path(name, options[name]) for name in _KEYWORDS if options.get(name) is not None}
        self._drawn: list[Table] = []
        self._rows = 0
        if "plot" in self.paths:
            _check_plot(self.paths["plot"])

    def keep(self, table: "Table", result: "Result") -> None:
        """Keep a table's rows for the figure, if one was asked for."""
        if "plot" in self.paths:
            if column := table.get(result.figure.only_with):
                table = {name: each.take(column.values.astype(bool)) for name, each in table.items()}
            self._drawn.append(table)
            self._rows += len(next(iter(table.values())).values)
        if self._rows > _MOST_DRAWN:
            raise UsageError(f"--plot draws at most {_MOST_DRAWN:,} rows; narrow the result, or use --regions")

    def write(self, result: "Result", destinations: Mapping[str, Destination]) -> None:
        for name, path in self.paths.items():
            if name == "plot":
                from motifstat.plots import figures

                content = figures.picture(figures.figure_of(self._drawn, result.figure), path.suffix[1:].lower())
            else:
                content = result.files[name]().encode(errors="replace")  # a file's name need not be UTF-8
            destinations[name].write(destinations[name].encode(content))


def _check_plot(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError(f"--plot {path}: the suffix must be .png, .svg or .pdf")
    if not importlib.util.find_spec("matplotlib"):
        raise UsageError("--plot needs matplotlib: pip install matplotlib")
