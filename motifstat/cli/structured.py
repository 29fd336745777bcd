"""The command `motifstat structured`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option


def run(**options: Any) -> None:
    """Test patterns with spacers, such as CGG-N11-CCG, for over-representation.

    A pattern is made of boxes: words in IUPAC code, each of which may allow mismatches, as in TTGACA~1. Spacers join
    the boxes: -N11- is any 11 bases, and -N16:18- any 16 to 18. Commas join alternatives.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.counts.structured.steps import structured

    deliver(structured, options)


command = Command(
    "structured",
    run,
    {
        "Motifs": [
            Option(
                "--pattern",
                "A pattern to test, such as TTGACA~1-N16:18-TATAAT. May be repeated.",
                "text",
                "PATTERN",
                multiple=True,
            ),
            Option(
                "--dyads", "Test every dyad that occurs: two words of N bases with a spacer between.", "number", "N"
            ),
            Option("--spacer", "The length of the dyads' spacer: N, or every length from N to M.", "range", "N[:M]"),
        ],
        **shared.SEQUENCES,
        "Background": shared.COUNT_BACKGROUND,
        "Question": [shared.count_option(), *shared.RANKING],
        "Method": shared.method_options(),
        "Output": shared.output_options(),
    },
    """Columns: sequence start end motif name cutoff site_pvalue count expected pvalue log10_pvalue rank method
error

\b
Examples:
  motifstat structured --pattern CGG-N11-CCG promoters.fa
  motifstat structured --dyads 3 --spacer 0:12 --qvalue promoter.fa""",
)
