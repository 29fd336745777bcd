"""The command `motifstat modules`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """Find places where every motif has a site, close together.

    Each such place is a module. A motif given twice needs two sites. combined_pvalue ranks modules, but is not
    corrected for the search; chance_per_mb is how many placements at least as good to expect in a megabase of random
    sequence.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.sites.modules.steps import modules

    deliver(modules, options)


command = Command(
    "modules",
    run,
    {
        "Motifs": shared.MOTIFS,
        "Cutoff": shared.CUTOFFS,
        **shared.SEQUENCES,
        "Background": shared.SITE_BACKGROUND,
        "Module": [
            Option(
                "--max-gap", f"The most bases between neighbouring sites. Default: {choices.MAX_GAP}.", "number", "N"
            ),
            Option(
                "--layout",
                "The order of some motifs, with optional strands and gaps. 'JUN:+ 0:5 IRF1 RELA' is JUN on the + "
                "strand, IRF1 0 to 5 bases after it, and then RELA. May be repeated.",
                "text",
                "LAYOUT",
                multiple=True,
            ),
            Option(
                "--null-length",
                f"For arrangement_pvalue, sites are placed at random in N bases. Default: {choices.NULL_LENGTH}.",
                "number",
                "N",
            ),
            Option("--max-chance", "Drop rows with chance_per_mb above X.", "number", "X"),
        ],
        "Output": shared.output_options(),
    },
    """Columns: sequence start end strand motifs sites site_pvalues arrangement_pvalue combined_pvalue
chance_per_mb

\b
Examples:
  motifstat modules -m enhancer.jaspar --max-gap 20 genome.fa.gz
  motifstat modules -m jaspar:bcd -m jaspar:Kr --layout 'bcd 0:20 Kr' locus.fa""",
)
