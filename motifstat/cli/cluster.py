"""The command `motifstat cluster`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """Test several motifs jointly, or find clusters of them.

    pvalue is the chance that every motif occurs at least as often as observed. That is small for most random sequences,
    so compare calibrated_pvalue with 0.05 instead. With five or more motifs, calibrated_pvalue is estimated by
    sampling, and a window's pvalue is NA.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.counts.cluster.steps import cluster

    deliver(cluster, options)


command = Command(
    "cluster",
    run,
    {
        "Motifs": shared.MOTIFS,
        "Cutoff": shared.CUTOFFS,
        **shared.SEQUENCES,
        "Background": shared.COUNT_BACKGROUND,
        "Question": [
            shared.count_option(choices.JOINT_UNITS),
            *shared.RANDOM_SEQUENCE,
            Option(
                "--given",
                "Add the p-value given this motif's observed count. May be repeated.",
                "text",
                "MOTIF",
                multiple=True,
            ),
            Option("--compare", "Add the product of the motifs' Poisson p-values, which ignores overlaps."),
            Option(
                "--window",
                "Slide a window of W bases along each sequence. Where significant windows overlap, report the best.",
                "number",
                "W",
            ),
            Option(
                "--step", f"Move the window S bases at a time. Default: W/{choices.STEPS_IN_WINDOW}.", "number", "S"
            ),
            Option("--elements", "Known enhancers, as BED, to draw beside the windows in --plot.", "input", "FILE"),
            Option(
                "--max-pvalue",
                f"Drop rows with calibrated_pvalue above X. Default with --window: {choices.WINDOW_PVALUE:g}.",
                "number",
                "X",
            ),
        ],
        "Method": shared.method_options(choices.JOINT_METHODS),
        "Output": shared.output_options(),
    },
    """Columns: sequence start end motifs counts expected pvalue log10_pvalue independent_pvalue calibrated_pvalue
method error; with --given, conditional_pvalue; with --window, chance_per_mb; with --compare, poisson_pvalue

\b
Examples:
  motifstat cluster -m jaspar:bcd -m jaspar:Kr -p 1e-3 enhancers.fa
  motifstat cluster -m jaspar:bcd -m jaspar:Kr -p 1e-3 --window 700 locus.fa
  motifstat cluster -m word:TGASTCA -m word:WGATAR -n 1000 -k 2,3""",
)
