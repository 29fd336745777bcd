"""The command `motifstat motifs`."""

from typing import Any, get_args

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """List, filter, trim or convert a library of motifs.

    Prints a table of the motifs. If -o or --format names a motif format, it writes the PWMs instead.
    """
    from motifstat.cli.delivery import deliver, deliver_motifs
    from motifstat.commands.libraries.motifs.steps import motifs
    from motifstat.io.destination import STANDARD_OUTPUT, format_suffix

    by_suffix = choices.MOTIF_SUFFIXES.get(format_suffix(options.get("output", STANDARD_OUTPUT)), "tsv")
    if (format_name := options.get("format", by_suffix)) == "tsv":
        deliver(motifs, options, has_places=False)
    else:
        deliver_motifs(motifs, options | {"format": format_name})


command = Command(
    "motifs",
    run,
    {
        "Motifs": shared.MOTIFS,
        "Changes": [
            Option("--trim", "Trim positions with less information than this from both ends.", "number", "BITS"),
            Option(
                "--max-similarity",
                "Remove redundancy: keep motifs whose similarity to each other is below X, from 0 to 1. Try 0.8.",
                "number",
                "X",
            ),
            shared.declared("strand", help="With forward, reverse complements are not compared. Default: both."),
        ],
        "Output": [
            Option(
                "-p --site-pvalue",
                "The site p-value of the thresholds written in HOMER's format. "
                f"Default: a HOMER file's own thresholds, else {choices.SITE_PVALUE:g}.",
                "number",
                "P",
            ),
            *shared.output_options(("tsv", *get_args(choices.MatrixFormat)), has_shards=False),
        ],
    },
    """Columns: motif name width consensus information sites family class species; with --max-similarity, members

\b
Examples:
  motifstat motifs -m jaspar:vertebrates --select 'GATA*' --plot logos.pdf
  motifstat motifs -m jaspar:vertebrates --species human -o human.meme
  motifstat motifs -m library.meme --max-similarity 0.8 -o distinct.jaspar""",
    takes_sequences=False,
)
