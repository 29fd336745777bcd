"""The command `motifstat cpoisson`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """Approximate a count's p-value by a compound Poisson law.

    Uses the method of Pape et al. (2008). A clump is a run of overlapping sites, and rate is the expected number of
    clumps. lambda1 measures how much a motif overlaps itself, and -lambda2 how palindromic it is. For p-values to
    publish, prefer the pvalue command.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.counts.cpoisson.steps import cpoisson

    deliver(cpoisson, options, has_places=not options["clump_sizes"])


command = Command(
    "cpoisson",
    run,
    {
        "Motifs": shared.MOTIFS,
        "Cutoff": shared.CUTOFFS,
        **shared.SEQUENCES,
        "Background": shared.COUNT_BACKGROUND,
        "Question": [
            shared.count_option(choices.COMPOUND_POISSON_UNITS),
            *shared.RANKING,
            Option("--compare", "Add the exact, Poisson, binomial and normal p-values."),
            Option("--clump-sizes", "List the chance of each number of hits in a clump instead. Needs no -n."),
            Option(
                "--max-states",
                "The largest automaton that exact_pvalue may use, as in the pvalue command.",
                "number",
                "N",
            ),
        ],
        "Output": shared.output_options(),
    },
    """Columns: sequence start end motif name cutoff site_pvalue count expected pvalue log10_pvalue rank method
error rate mean_clump lambda1 lambda2; with --compare, exact_pvalue poisson_pvalue binomial_pvalue
normal_pvalue. With --clump-sizes: motif name size probability

\b
Examples:
  motifstat cpoisson -m jaspar:MA0049.1 -n 10000 -k 8 --compare
  motifstat cpoisson -m jaspar:MA0049.1 --clump-sizes
  motifstat cpoisson -m library.transfac --count clumps promoters.fa""",
)
