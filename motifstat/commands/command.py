"""The declaration of a command. It imports nothing heavy, so that `--help` is quick."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from motifstat.options import Groups
from motifstat.options.given import Given
from motifstat.options.option import Option

if TYPE_CHECKING:
    from motifstat.commands.result import Result
    from motifstat.workers import Workers

Steps = Callable[[Given, "Workers"], "Result"]


class Column(NamedTuple):
    name: str
    type: type  # of its values in Python, where a missing one is None
    meaning: str

    def meaning_here(self, meaning: str) -> "Column":
        return self._replace(meaning=meaning)


class Command(NamedTuple):
    summary: str
    description: str
    arguments: list[Option[Any]]  # those that Python takes by position, in order
    options: Groups  # by the titles under which `--help` shows them
    columns: dict[str, list[Column]]  # by a title that says when they appear
    examples: list[str]
    run: Steps
    shows_leaders: bool = False  # whether a terminal gets only the rows that --distinct keeps

    def options_in(self, place: Literal["shell", "python"]) -> list[Option[Any]]:
        """Return the options of the command line or of Python, each once and the arguments first."""
        listed = dict.fromkeys([*self.arguments, *(option for group in self.options.values() for option in group)])
        return [option for option in listed if option.only_in in (None, place)]

    def described_columns(self) -> Iterator[tuple[str, list[tuple[Column, str]]]]:
        """Yield each title with its columns and their meanings. A meaning that was given above is left empty."""
        seen: set[Column] = set()
        for title, columns in self.columns.items():
            yield title, [(column, "" if column in seen else column.meaning) for column in columns]
            seen.update(columns)


def steps_in(package: str) -> Steps:
    """Return the function `run` of a package's steps.py, which is imported only once it is called."""

    def run(given: Given, workers: "Workers") -> "Result":
        result: Result = import_module(f"{package}.steps").run(given, workers)
        return result

    return run
