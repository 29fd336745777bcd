"""The command `motifstat background`."""

from pathlib import Path
from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices, limits


def run(output: Path | None = None, **options: Any) -> None:
    """Fit a background model to sequences, or shuffle them.

    Writes a file for -b to read. That is a MEME background, made from the counts of words plus 0.25 each; or with
    --table a (g,k)-table, which gives more accurate site p-values in the kind of sequence that it was made from.
    --shuffle writes FASTA instead.
    """
    from motifstat.commands.libraries.background.steps import file_lines, model_of
    from motifstat.io.destination import open_output

    with open_output(output) as destination:
        destination.write_lines(file_lines(model_of(**options)))


command = Command(
    "background",
    run,
    {
        "Model": [
            Option("--order", f"Markov order, 0 to {limits.ORDER}. Default: {choices.ORDER}.", "number", "N"),
            Option("--symmetric", "Count the other strand too."),
            Option(
                "--table",
                "Write a (g,k)-table: counts of words of K bases with a central gap of 0 to G.",
                "list",
                "G,K",
            ),
        ],
        "Shuffles": [
            Option(
                "--shuffle",
                "Write N shuffles of each sequence. They keep its counts of words of --order + 1 bases.",
                "number",
                "N",
            ),
            shared.SEED,
        ],
        **shared.INPUT,
        "Output": [shared.OUTPUT_FILE, shared.QUIET],
    },
    """\b
Examples:
  motifstat background promoters.fa --order 2 -o promoters.bg
  motifstat background promoters.fa --table 10,6 -o promoters.gk
  motifstat background enhancers.fa --shuffle 10 -o controls.fa""",
)
