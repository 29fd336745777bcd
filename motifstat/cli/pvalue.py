"""The command `motifstat pvalue`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command


def run(**options: Any) -> None:
    """Test each motif's count of sites for over-representation.

    For each sequence and motif, gives the chance that random sequence has at least as many sites, the most significant
    first. The column method says how a p-value was found. If it was by sampling, error is its relative error at 95%
    confidence.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.counts.pvalue.steps import pvalue

    deliver(pvalue, options)


command = Command(
    "pvalue",
    run,
    {
        "Motifs": shared.MOTIFS,
        "Cutoff": shared.CUTOFFS,
        **shared.SEQUENCES,
        "Background": shared.COUNT_BACKGROUND,
        "Question": [shared.count_option(), *shared.RANKING],
        "Method": shared.method_options(),
        "Output": shared.output_options(),
    },
    """Columns: sequence start end motif name cutoff site_pvalue count expected pvalue log10_pvalue rank method
error. With --distribution: motif name count probability pvalue method

\b
Examples:
  motifstat pvalue -m jaspar:fungi promoters.fa --qvalue
  motifstat pvalue -m jaspar:vertebrates peaks.fa --pool
  motifstat pvalue -m word:CACGTG -n 1000 -k 4""",
)
