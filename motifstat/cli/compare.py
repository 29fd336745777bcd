"""The command `motifstat compare`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """Find the known motifs that resemble yours.

    Each motif of -m is a query, and gets its best matches in the library of --to, or else among the other queries.
    similarity is 1 for identical motifs; below 0.8, a best match is often chance. --select
    filters the queries, and --species the library.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.libraries.compare.steps import compare

    deliver(compare, options, has_places=False)


command = Command(
    "compare",
    run,
    {
        "Motifs": shared.MOTIFS,
        "Matches": [
            shared.motif_option(
                "--to", "The library to search, in any form that -m takes. May be repeated.", multiple=True
            ),
            Option("--most", f"How many matches each query gets. Default: {choices.MATCHES}.", "number", "N"),
            shared.declared("strand", help="With forward, reverse complements are not tried. Default: both."),
            Option("--shared-sites", "Add the fraction of sites that two motifs share, at the cutoffs below."),
        ],
        "Cutoff": shared.CUTOFFS,
        "Background": shared.SITE_BACKGROUND,
        "Output": shared.output_options(("tsv",), has_shards=False),
    },
    """Columns: query rank motif name similarity offset strand overlap; with --shared-sites, shared_sites

\b
Examples:
  motifstat compare -m found.meme --to jaspar:vertebrates --plot matches.svg
  motifstat compare -m word:TGASTCA --to jaspar:vertebrates --most 10
  motifstat compare -m jaspar:bcd -m jaspar:oc --shared-sites -p 1e-3""",
    takes_sequences=False,
)
