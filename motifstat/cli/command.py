"""What a subcommand is made of: options in titled groups, and the kinds of value that they take."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from motifstat.options.option import Form


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """The type of a value that is one number, or several with a separator. Whole numbers may be written like 3e9."""

    name = "number"

    def __init__(self, separator: str | None = None) -> None:
        self._separator = separator

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        def number(text: str) -> float:
            real = float(text)
            if text.isdecimal() and len(text) < 20:
                return int(text)
            return int(real) if real.is_integer() and abs(real) < 1e18 else real

        try:
            return tuple(map(number, value.split(self._separator))) if self._separator else number(value)
        except ValueError:
            self.fail(
                f"{value!r} is not {'a number or a list of numbers' if self._separator else 'a number'}.", param, ctx
            )


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def complete_file(ctx: click.Context, param: click.Parameter, incomplete: str) -> Any:
    from click.shell_completion import CompletionItem

    return [CompletionItem(incomplete, type="file")]


_FILE = click.Path(path_type=Path, readable=False)
_CLICK_SETTINGS: dict[Form, dict[str, Any]] = {
    "switch": {"is_flag": True},
    "text": {},
    "number": {"type": Numbers()},
    "number or word": {"type": _number_or_word},
    "list": {"type": Numbers(",")},
    "range": {"type": Numbers(":")},
    "choice": {},
    "input": {"shell_complete": complete_file},  # stays text, since it may also be a word such as shuffle
    "output": {"type": _FILE},
}


class Option(click.Option):
    """A click option whose `form` says what kind of value it takes."""

    def __init__(
        self, flags: str, help: str, form: Form = "switch", metavar: str | None = None, **settings: Any
    ) -> None:
        self.form = form
        if choices := settings.pop("choices", ()):
            settings["type"] = click.Choice(choices)
        super().__init__(flags.split(), metavar=metavar, help=help, **(_CLICK_SETTINGS[form] | settings))


class Command(click.Command):
    """A subcommand. Its arguments, if it takes any, are the sequence files."""

    def __init__(
        self,
        name: str,
        run: Callable[..., None],
        groups: dict[str, list[Option]],
        epilog: str,
        takes_sequences: bool = True,
    ) -> None:
        self.groups = groups
        self._options = [option for options in groups.values() for option in options]
        files = [click.Argument(["sequences"], nargs=-1, type=_FILE)] * takes_sequences
        super().__init__(
            name, callback=run, params=[*self._options, *files], help=run.__doc__, epilog=epilog, no_args_is_help=True
        )

    def _values(self, ctx: click.Context, form: Form) -> dict[str, Any]:
        return {str(option.name): ctx.params[str(option.name)] for option in self._options if option.form == form}

    def invoke(self, ctx: click.Context) -> None:
        import shlex
        import sys

        from motifstat.cli.terminal import reporting
        from motifstat.commands.overwriting import refuse_overwriting
        from motifstat.messages import command_line

        with reporting(quiet=ctx.params.pop("quiet")):
            command_line[:] = ["motifstat", *map(shlex.quote, sys.argv[1:])]
            inputs = [ctx.params.get("sequences"), *self._values(ctx, "input").values()]
            refuse_overwriting(self._values(ctx, "output"), inputs)
            given = {
                name: value for name, value in ctx.params.items() if value not in (None, ()) or name == "sequences"
            }
            assert self.callback
            try:
                self.callback(**given)
            except BrokenPipeError:
                ctx.exit(141)  # as if stopped by SIGPIPE

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, options in self.groups.items():
            with formatter.section(title):
                formatter.write_dl(
                    [record for option in options if (record := option.get_help_record(ctx))], col_max=24
                )
