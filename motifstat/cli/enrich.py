"""The command `motifstat enrich`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option


def run(**options: Any) -> None:
    """Find the motifs that set peaks apart from matched controls.

    Every motif is tested, with no cutoff to choose. Significant motifs that owe their enrichment to the same sites form
    a group, so each group is a separate signal. On a terminal, only the best motif of each group is shown. share and
    control_share are the fractions of sequences and of controls with a site.
    """
    from motifstat.cli.delivery import deliver_leaders
    from motifstat.commands.peaks.enrich.steps import enrich

    deliver_leaders(enrich, options)


command = Command(
    "enrich",
    run,
    {
        "Motifs": shared.MOTIFS,
        **shared.SEQUENCES,
        "Controls": shared.CONTROLS,
        "Question": [
            Option(
                "--by",
                "Divide the regions or genes into sets by their label in this column, and test each set against the "
                "others. '--by file' makes each file a set.",
                "text",
                "COLUMN",
            ),
            Option(
                "--along",
                "Find the motifs that rise or fall with the numbers in this column, such as a log fold change.",
                "text",
                "COLUMN",
            ),
            shared.declared("weighting"),
            Option("--depleted", "Test for fewer sites than in the controls."),
            shared.DISTINCT,
        ],
        "Output": [shared.declared("report"), *shared.output_options(("tsv",), has_shards=False)],
    },
    """Columns: rank motif name consensus cutoff sequences share control_share fold pvalue log10_pvalue qvalue
central_pvalue group family; with --by, also set. With --along: rank motif name consensus correlation pvalue
log10_pvalue qvalue group family

\b
Examples:
  motifstat enrich -m jaspar:vertebrates peaks.fa --report peaks.html
  motifstat enrich -m motifs.meme --regions peaks.bed --width 200 hg38.fa
  motifstat enrich -m jaspar:vertebrates up.fa --control down.fa
  motifstat enrich -m lib.meme --regions atac.tsv --by cluster hg38.fa
  motifstat enrich -m lib.meme --regions atac.tsv --along logFC hg38.fa
  motifstat enrich -m lib.meme --genes up.txt --annotation genes.gtf hg38.fa""",
)
