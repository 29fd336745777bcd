"""Keeps a job from writing over what it reads."""

import glob
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from motifstat.errors import UsageError


def refuse_overwriting(outputs: Mapping[str, Any], inputs: Iterable[Any]) -> None:
    """Refuse outputs that would overwrite an input or each other, and a second use of standard input.

    `outputs` maps keywords to paths. Inputs that do not name a file are ignored.
    """
    named = list(_paths(inputs))
    if named.count("-") > 1:
        raise UsageError("standard input (-) can be read only once")
    written = {name: path for name, path in outputs.items() if path}
    targets: dict[str, str] = {}
    for name, output in written.items():
        if (other := targets.setdefault(os.path.realpath(output), name)) != name and str(output) != os.devnull:
            raise UsageError(f"--{other} and --{name} name the same file")
        for path in _files(named) if os.path.isfile(output) else []:
            if os.path.samefile(output, path):
                raise UsageError(f"--{name} {output} is also an input, and would be overwritten")


def _paths(inputs: Iterable[Any]) -> Iterator[str]:
    for given in inputs:
        if isinstance(given, str | os.PathLike):
            if "\0" not in (path := os.fsdecode(given)):
                yield os.path.expanduser(path[len("words:") :]) if path.lower().startswith("words:") else path
        elif isinstance(given, Collection) and not _holds_bases(given) and getattr(given, "ndim", 1) == 1:
            yield from _paths(each for each in given if not isinstance(each, tuple | list))  # a tuple or list is a row


def _holds_bases(given: object) -> bool:
    return isinstance(given, Mapping | bytes | bytearray) or hasattr(given, "reverse_complement")


def _files(paths: list[str]) -> Iterator[str]:
    """Yield the files that exist, with a genome's indexes and the files in a folder or glob of motifs."""
    for path in paths:
        pattern = os.path.join(glob.escape(path), "**") if os.path.isdir(path) else os.path.expanduser(path)
        matches = glob.glob(pattern, recursive=True) if not os.path.isfile(path) else []
        yield from filter(
            os.path.exists, ["/dev/stdin"] if path == "-" else [path, f"{path}.fai", f"{path}.gzi", *matches]
        )
