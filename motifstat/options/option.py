"""What is declared about an option: how its value is checked, and how the command line shows and reads it."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from motifstat.options import checks
from motifstat.options.checks import Check

# The form says how the command line reads the word after the flag. An "output" may not overwrite an "input".
Form = Literal["switch", "text", "number", "number or word", "list", "range", "choice", "input", "output"]


class Option(NamedTuple):
    check: Check[Any]
    help: str
    form: Form = "switch"
    metavar: str | None = None
    short_flag: str | None = None
    multiple: bool = False
    choices: tuple[str, ...] = ()


def switch(help: str) -> Option:
    return Option(checks.switch, help)


def whole_number(least: int, most: int, help: str, short_flag: str | None = None) -> Option:
    return Option(checks.whole(least, most), help, "number", "N", short_flag)


def choice(names: Iterable[str], help: str, metavar: str | None = None) -> Option:
    names = tuple(names)
    return Option(checks.one_of(*names), help, "choice", metavar, choices=names)


def input_file(help: str) -> Option:
    return Option(checks.path, help, "input", "FILE")


def output_file(help: str) -> Option:
    return Option(checks.path, help, "output", "FILE")
