"""The declaration of `motifs`."""

from typing import get_args

from motifstat import options
from motifstat.commands import columns
from motifstat.commands.command import Column, Command, steps_in
from motifstat.model import choices
from motifstat.options.option import Option, choice, number

TRIM = number("trim", 0, 2, "Trim positions with less information than this from both ends.", "BITS")
MAX_SIMILARITY = number(
    "max_similarity",
    0,
    1,
    "Remove redundancy: keep motifs whose similarity to each other is below X, from 0 to 1. Try 0.8.",
)
SITE_PVALUE = number(
    "site_pvalue",
    1e-300,
    1,
    "The site p-value of the thresholds written in HOMER's format. Default: a HOMER file's own thresholds, else "
    f"{choices.SITE_PVALUE:g}.",
    "P",
    short_flag="-p",
)
FORMAT: Option[choices.MatrixFormat] = choice(
    "format", get_args(choices.MatrixFormat), "The format of save. Default: from its suffix.", only_in="python"
)
_STRAND = options.STRAND.but(help="With forward, reverse complements are not compared.")
_FORMATS = options.format_among("tsv", *FORMAT.choices), FORMAT, options.SAVE.but(only_in="python")

COLUMNS = [
    columns.MOTIF,
    columns.NAME,
    columns.WIDTH,
    columns.CONSENSUS,
    columns.INFORMATION,
    Column("sites", int, "How many sites it was made from."),
    columns.FAMILY,
    Column("class", str, "The factor's structural class."),
    Column("species", list, "The species that it is from."),
]
MEMBERS = Column("members", list, "The motifs that were dropped for this one.")

COMMAND = Command(
    summary="List, filter, trim or convert a library of motifs.",
    description="Gives a table of the motifs. If -o or --format names a motif format, it writes the PWMs instead.",
    arguments=[options.MOTIFS],
    options={
        "Motifs": options.LIBRARY,
        "Changes": [TRIM, MAX_SIMILARITY, _STRAND],
        "Output": [SITE_PVALUE, options.OUTPUT, *_FORMATS, options.PLOT, options.THREADS, options.QUIET],
    },
    columns={"Columns": COLUMNS, "With --max-similarity, also": [MEMBERS]},
    examples=[
        "motifstat motifs -m jaspar:vertebrates --select 'GATA*' --plot logos.pdf",
        "motifstat motifs -m jaspar:vertebrates --species human -o human.meme",
        "motifstat motifs -m library.meme --max-similarity 0.8 -o distinct.jaspar",
    ],
    run=steps_in(__name__),
)
