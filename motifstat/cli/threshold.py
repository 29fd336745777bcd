"""The command `motifstat threshold`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """Convert cutoffs among scores, site p-values, depths and fractions.

    With SEQUENCES, also counts the sites in them. With --optimize, finds for each sequence the cutoffs at which the
    motifs are jointly most significant, and corrects the p-value for that search.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.libraries.threshold.steps import threshold

    deliver(threshold, options, has_places="optimize" in options)


command = Command(
    "threshold",
    run,
    {
        "Motifs": shared.MOTIFS,
        "Cutoff": shared.CUTOFFS,
        **shared.SEQUENCES,
        "Background": shared.COUNT_BACKGROUND,
        "Errors": [
            Option(
                "--power",
                "Add the chance of a false site in 500 positions, and the fraction of a PWM's own sites missed.",
            )
        ],
        "Best cutoffs": [
            Option(
                "--optimize",
                "Try the scores from LO to HI, in steps of STEP, as every PWM's cutoff.",
                "range",
                "LO:HI:STEP",
            ),
            Option("--all", "Print every combination of cutoffs, not only the best."),
            shared.count_option(choices.JOINT_UNITS),
            *shared.method_options(choices.JOINT_METHODS),
        ],
        "Output": shared.output_options(),
    },
    """Columns: motif name width consensus information score site_pvalue depth fraction words; with sequences, also
sites windows observed_pvalue; with --power, false_alarm missed. With --optimize: sequence start end motifs cutoffs
counts pvalue log10_pvalue tests adjusted_pvalue method error

\b
Examples:
  motifstat threshold -m jaspar:MA0139.2 -p 1e-5 -b promoters.fa --order 2
  motifstat threshold -m jaspar:fungi --balanced --power -o cutoffs.tsv
  motifstat threshold -m jaspar:bcd -m jaspar:Kr --optimize 6:10:1 eve2.fa""",
)
