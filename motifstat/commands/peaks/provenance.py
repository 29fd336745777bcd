"""What a report says about how it was made."""

import platform
from pathlib import PurePath
from typing import Any

import numpy as np

from motifstat import __version__
from motifstat.inputs.motif_objects import is_in_memory
from motifstat.io.jaspar import release_in_use
from motifstat.messages import command_line
from motifstat.options.checks import as_list
from motifstat.options.keywords import Motifs
from motifstat.options.settings import Settings


def provenance(command: str, motifs: Motifs, settings: Settings) -> dict[str, str]:
    """Return the command, the versions and the seed, by their headings in the report."""
    named = [str(motif) for motif in ([] if is_in_memory(motifs) else as_list(motifs)) if not is_in_memory(motif)]
    versions = [f"motifstat {__version__}", f"Python {platform.python_version()}", f"numpy {np.__version__}"]
    if any(name.lower().startswith("jaspar:") for name in named):
        versions.insert(1, f"JASPAR {release_in_use(settings.motifs.jaspar_release)} (CC BY 4.0)")
    values: dict[str, Any] = {name: value for group in settings.groups for name, value in vars(group).items()}
    arguments = [repr(named), "...", *(f"{name}={_shown(values[name])}" for name in sorted(settings.given))]
    return {
        "Command": " ".join(command_line) or f"motifstat.{command}({', '.join(arguments)})",
        "Versions": ", ".join(versions),
        "Seed": str(settings.method.seed),
    }


def _shown(value: Any) -> str:
    """Spell out an argument, unless it is a table in memory."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return (
        repr(str(value))
        if isinstance(value, PurePath)
        else repr(value)
        if isinstance(value, str | int | float | dict)
        else "..."
    )
