"""What a report says about how it was made."""

import platform
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np

from motifstat import __version__, options
from motifstat.engine.discovery.names import LEAST_SIMILARITY
from motifstat.inputs.motif_objects import is_in_memory
from motifstat.io.jaspar import release_in_use
from motifstat.model.choices import SIGNIFICANT
from motifstat.options.checks import as_list
from motifstat.options.given import Given
from motifstat.plots.report import About


def about(command: str, given: Given, title: str, sequences: int, controls: str, warnings: list[str]) -> About:
    facts, is_of_genes = _facts(command, given) | {"Controls": controls}, options.ANNOTATION in given
    return About(title, sequences, is_of_genes, facts, warnings, _methods(command, given, sequences, controls))


def _methods(command: str, given: Given, sequences: int, controls: str) -> str:
    subject = f"{sequences:,} sequences"
    if options.REGIONS in given:
        width = given.get(options.WIDTH)
        subject = f"{sequences:,} regions" + (f" of {width:,} bp, centred on their summits or middles" if width else "")
    elif options.ANNOTATION in given:
        upstream, downstream = given[options.UPSTREAM], given[options.DOWNSTREAM]
        subject = (
            f"{sequences:,} promoters, from {upstream:,} bp before the transcription start to {downstream:,} after"
        )
    library = ", ".join(_library_names(given)) or "the library"
    sentences = [
        f"Motifs were {'discovered' if command == 'discover' else 'tested'} with motifstat {__version__} in {subject}."
    ]
    if controls.startswith("none; "):
        sentences.append(f"Each motif's score was tested for a trend; {controls.removeprefix('none; ')}.")
    else:
        sentences.append(f"The controls were {controls.partition(';')[0]}, which match them in length and composition.")
        sentences.append(
            "Each sequence's score for a motif was compared with those of its own controls by an exact stratified test."
        )
    if command == "discover":
        sentences.append("P-values were corrected for all the matrices that the search could have found.")
    if options.MOTIFS in given:
        sentences.append(f"Known motifs came from {library}, with q-values by the method of Benjamini and Hochberg.")
        if command == "discover":
            sentences.append(
                f"The enriched ones (q \N{LESS-THAN OR EQUAL TO} {SIGNIFICANT}) also seeded the search, and lent their "
                f"names to motifs with the same sites and a similarity of at least {LEAST_SIMILARITY}."
            )
    return " ".join(sentences)


def _named_motifs(given: Given) -> list[str]:
    motifs = given.get(options.MOTIFS)
    return [str(motif) for motif in ([] if is_in_memory(motifs) else as_list(motifs)) if not is_in_memory(motif)]


def _library_names(given: Given) -> Iterator[str]:
    for name in _named_motifs(given):
        is_jaspar = name.lower().startswith("jaspar:")
        yield (
            f"JASPAR {release_in_use(given.get(options.JASPAR_RELEASE))} ({name[7:]})"
            if is_jaspar
            else PurePath(name).name
        )


def _facts(command: str, given: Given) -> dict[str, str]:
    """Return the command, the versions and the seed, by their headings in the report."""
    named = _named_motifs(given)
    versions = [f"motifstat {__version__}", f"Python {platform.python_version()}", f"numpy {np.__version__}"]
    if any(name.lower().startswith("jaspar:") for name in named):
        versions.insert(1, f"JASPAR {release_in_use(given.get(options.JASPAR_RELEASE))} (CC BY 4.0)")
    keywords = sorted(given.values.keys() - {"motifs", "sequences"})
    arguments = [repr(named), "...", *(f"{name}={_shown(given.values[name])}" for name in keywords)]
    return {
        "Command": given.command_line or f"motifstat.{command}({', '.join(arguments)})",
        "Versions": ", ".join(versions),
        "Seed": str(given[options.SEED]),
    }


def _shown(value: Any) -> str:
    """Spell out an argument, unless it is a table in memory."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, PurePath):
        return repr(str(value))
    return repr(value) if isinstance(value, str | int | float | dict) and len(repr(value)) < 200 else "..."
