"""The checked values of one run's options."""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any, Self, TypeVar, overload

from motifstat.errors import UsageError
from motifstat.options.option import Option

Value = TypeVar("Value")


class Given:
    """A mapping from options to their values. An option is `in` it if the user set it, even if to its default."""

    def __init__(self, declared: Iterable[Option[Any]], values: Mapping[str, Any], command_line: str = "") -> None:
        """Check the values, which are by keyword. None, and False for a switch, stand for one that is not given."""
        self.declared = {option.keyword: option for option in declared}
        self.command_line = command_line  # quoted for a shell; empty in Python
        checked = {name: self.declared[name].check(name, value) for name, value in values.items() if value is not None}
        self.values = {
            name: value for name, value in checked.items() if self.declared[name].form != "switch" or value is True
        }

    def __contains__(self, option: Option[Any]) -> bool:
        return option.keyword in self.values

    @overload
    def get(self, option: Option[Value]) -> Value | None: ...
    @overload
    def get(self, option: Option[Value], otherwise: Value) -> Value: ...
    def get(self, option: Option[Any], otherwise: Any = None) -> Any:
        """Return an option's value, or else the command's default for it, or else `otherwise`."""
        value = self.values.get(option.keyword, self.declared.get(option.keyword, option).default)
        return otherwise if value is None else value

    def __getitem__(self, option: Option[Value]) -> Value:
        """Return the value of an option that is known to have one."""
        if (value := self.get(option)) is None:
            raise KeyError(option.keyword)
        return value

    def log_of(self, option: Option[float], default: float = 1) -> float:
        return math.log(value) if (value := self.get(option, default)) else -math.inf

    def among(self, options: Iterable[Option[Any]]) -> list[Option[Any]]:
        return [option for option in options if option in self]

    def without(self, *options: Option[Any]) -> Self:
        other, dropped = copy(self), {option.keyword for option in options}
        other.values = {name: value for name, value in self.values.items() if name not in dropped}
        return other

    def refuse(self, options: Iterable[Option[Any]], reason: str) -> None:
        """Raise UsageError, with the reason after the flag, if any of these options was given."""
        for option in self.among(options):
            raise UsageError(f"{option.flag} {reason}")
