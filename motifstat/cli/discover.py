"""The command `motifstat discover`."""

from typing import Any

from motifstat.cli import options as shared
from motifstat.cli.command import Command, Option
from motifstat.model import choices


def run(**options: Any) -> None:
    """Find new motifs in peaks or promoters, without a library.

    Motifs are learned from the sequences, and tested against matched controls. The p-values are corrected for the
    search: if there is no motif to find, at most one run in twenty prints a row. With -m, each motif found is also
    matched to a library of known ones.
    """
    from motifstat.cli.delivery import deliver
    from motifstat.commands.peaks.discover.steps import discover

    deliver(discover, options, has_places=False)


command = Command(
    "discover",
    run,
    {
        **shared.SEQUENCES,
        "Controls": shared.CONTROLS,
        "Search": [
            Option("--min-width", f"The fewest bases in a motif. Default: {choices.MIN_WIDTH}.", "number", "N"),
            Option("--max-width", f"The most bases, spacers included. Default: {choices.MAX_WIDTH}.", "number", "N"),
            Option("--most", f"Stop at this many motifs. Default: {choices.DISCOVERED}.", "number", "N"),
            shared.declared(
                "max_pvalue", help=f"Stop at the first motif with a p-value above X. Default: {choices.SIGNIFICANT}."
            ),
            shared.declared("weighting"),
        ],
        "Known motifs": [
            shared.motif_option(
                "-m --motif motifs",
                "Look up the motifs found in this library, such as jaspar:vertebrates or a file. May be repeated.",
                multiple=True,
            ),
            *shared.LIBRARY,
        ],
        "Output": [
            shared.declared("report"),
            Option("--save", "Also write the PWMs, as .meme, .jaspar, .transfac or .homer.", "output", "FILE"),
            *shared.output_options(("tsv",), has_shards=False),
        ],
    },
    """Columns: rank motif consensus width cutoff sequences share control_share fold pvalue log10_pvalue central_pvalue
match match_name similarity

\b
Examples:
  motifstat discover --regions peaks.narrowPeak --width 200 hg38.fa \\
    -m jaspar:vertebrates --report peaks.html
  motifstat discover up.fa --control down.fa --save found.meme
  motifstat discover clip.fa --strand forward --max-width 12""",
)
