"""The command `motifstat spacing`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """Find the motifs that keep a fixed distance to one motif.

    The sequences are aligned on their best site of one motif, the anchor. Each motif of -m is a possible partner, and
    is significant if it prefers one gap, side and strand to the gaps around it. Merely sharing peaks with the anchor is
    not enough, and copies of a repeat count once. Unless the controls are shuffles, the placement must also be commoner
    than beside the anchor's sites in them. Partners that describe the same composite element form a group. On a
    terminal, only the best motif of each group is shown.
    """
    from motifstat.cli.delivery import deliver_leaders
    from motifstat.commands.peaks.spacing.steps import spacing

    deliver_leaders(spacing, options)


command = Command(
    "spacing",
    run,
    {
        "Question": [
            shared.motif_option(
                "--anchor", "The motif to align on, in any form that -m takes. Default: the most enriched."
            ),
            Option("--max-gap", f"The most bases between the two motifs. Default: {choices.MAX_GAP}.", "number", "N"),
            shared.DISTINCT,
            shared.declared("max_pvalue"),
        ],
        "Partners": shared.MOTIFS,
        "The anchor's cutoff": shared.cutoff_options(choices.ANCHOR_PVALUE),
        **shared.SEQUENCES,
        "Controls": [shared.CONTROLS[0], shared.SEED],
        "Background": shared.SITE_BACKGROUND,
        "Output": shared.output_options(("tsv",), has_shards=False),
    },
    """Columns: rank anchor motif name side strand gap sequences expected fold pvalue log10_pvalue qvalue group

\b
Examples:
  motifstat spacing --anchor jaspar:SOX2 -m jaspar:vertebrates peaks.fa \\
    --plot spacing.svg
  motifstat spacing -m lib.meme --regions peaks.bed --width 200 hg38.fa
  motifstat spacing --anchor word:GATAAG -m word:CAGNTG peaks.fa""",
)
