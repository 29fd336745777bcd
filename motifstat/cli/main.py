"""The entry point, and the one place where errors become messages and exit codes."""

import gc
import os
import signal
import sys
from typing import NoReturn

import click

from motifstat import __version__
from motifstat._kernels.cpu import keep_freed_memory
from motifstat.cli.command import Subcommand
from motifstat.cli.terminal import say
from motifstat.commands import COMMANDS, QUESTIONS, SECTIONS, declaration
from motifstat.errors import MotifstatError, UsageError

EXAMPLES = [
    "motifstat enrich -m jaspar:vertebrates peaks.fa --report peaks.html",
    "motifstat scan -m jaspar:vertebrates genome.fa.gz -o sites.bed.gz",
    "motifstat pvalue -m jaspar:fungi promoters.fa",
]
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class _Program(click.Group):
    """The group of subcommands. It loads only the one that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return Subcommand(cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for section, names in SECTIONS.items():
            formatter.write(f"\n{QUESTIONS[section]}\n")
            with formatter.indentation():
                formatter.write_dl([(name.ljust(10), declaration(name).summary) for name in names])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            _refuse_lost_values(click.Context(command, ctx, name), rest)
        return name, command, rest


def _refuse_lost_values(ctx: click.Context, words: list[str]) -> None:
    """Refuse an empty value, and an option that would take the next option as its value.

    An unset shell variable causes both: `-o $OUT -q` would write to a file named -q.
    """
    options = [param for param in ctx.command.get_params(ctx) if isinstance(param, click.Option)]
    takes_value = {flag: not option.is_flag for option in options for flag in option.opts}
    remaining = iter(words)
    for word in remaining:
        flag, equals, value = word.partition("=")
        if word == "--":
            return
        if not word:
            raise click.UsageError("A file's name is empty; is a shell variable unset?", ctx)
        if takes_value.get(flag):
            value = value if equals else next(remaining, "")
            if not value or (not equals and value.partition("=")[0] in takes_value):
                raise click.UsageError(f"Option '{flag}' requires an argument.", ctx)


@click.group(
    "motifstat",
    cls=_Program,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="\b\nExamples:\n  "
    + "\n  ".join(EXAMPLES)
    + "\n\nRun 'motifstat COMMAND --help' for a command's options, columns and examples.",
)
@click.version_option(__version__, message="motifstat %(version)s")
def program() -> None:
    """How surprising are the DNA motifs in a sequence, or in a set of peaks?

    Finds the sites of position weight matrices (PWMs) and patterns, gives p-values for how often they occur, and tells
    which motifs set some peaks apart from matched controls.
    """


class _Stopped(BaseException):
    """A signal, raised so that a partial output file is removed on the way out."""


def _stop(number: int, _: object) -> NoReturn:
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, signal.SIG_IGN)
    raise _Stopped(number)


def outcome(arguments: list[str] | None = None) -> tuple[int, str]:
    """Run a command line, and return its exit code and its error message, if any."""
    try:
        return program.main(arguments, prog_name="motifstat", standalone_mode=False) or 0, ""
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2, ""
    except click.UsageError as error:
        return 2, f"{error.format_message()} See '{error.ctx.command_path if error.ctx else 'motifstat'} --help'."
    except MotifstatError as error:
        return 2 if isinstance(error, UsageError) else 1, str(error)
    except _Stopped as stop:
        return 128 + stop.args[0], "interrupted" if stop.args[0] == signal.SIGINT else "terminated"
    except MemoryError:
        return 1, "out of memory; use fewer threads, motifs or sequences, or lower --controls or --max-states"
    except OSError as error:
        return 1, str(error)


def run() -> NoReturn:
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))  # before numpy starts its threads
    # Without standard error, notes would go to standard output, and the next file opened would get descriptor 2.
    if sys.stderr is None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        sys.stderr = open(2, "w")  # noqa: SIM115
    gc.set_threshold(100_000)  # the default keeps searching freshly imported modules for cycles
    keep_freed_memory()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    code, message = outcome()
    if message:
        say("error: " + "".join(c if c.isprintable() else repr(c)[1:-1] for c in message))
    if code:
        os._exit(code)  # without waiting for threads, or flushing to a closed pipe
    try:
        sys.stderr.flush()
    except OSError:  # Python would try again as it exits, and then report a failure
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    gc.freeze()  # Searching every object for cycles on the way out would only delay the exit.
    sys.exit(0)
