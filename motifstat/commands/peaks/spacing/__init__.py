"""The declaration of `spacing`."""

from motifstat import options
from motifstat.commands import columns
from motifstat.commands.command import Column, Command, steps_in
from motifstat.model import choices, limits
from motifstat.options import option
from motifstat.options.option import whole_number

ANCHOR = option.motifs("anchor", "The motif to align on, in any form that -m takes. Default: the most enriched.")
MAX_GAP = whole_number(
    "max_gap", 0, limits.SPACING_GAP, "The most bases between the two motifs.", default=choices.MAX_GAP
)
_SITE_PVALUE = options.SITE_PVALUE.but(
    help=f"{options.SITE_PVALUE_HELP} Default: {choices.ANCHOR_PVALUE:g}, or the best word if the motif cannot "
    "reach that."
)

COLUMNS = [
    columns.RANK,
    Column("anchor", str, "The anchor's id."),
    columns.MOTIF.meaning_here("The partner's id."),
    columns.NAME,
    Column("side", str, "Upstream or downstream of the anchor's logo."),
    columns.STRAND.meaning_here("The same as the anchor's, or the opposite."),
    Column("gap", int, "The bases between the two PWMs; negative where their flanks overlap."),
    Column("sequences", int, "How many sequences have a site of the partner there."),
    Column("expected", float, "How many have one at an average gap nearby."),
    Column("fold", float, "The ratio of the two."),
    Column("pvalue", float, "The chance of so favoured a gap. It allows for all the placements tried."),
    columns.LOG10_PVALUE,
    columns.QVALUE,
    columns.GROUP.meaning_here("The motif that best fits the composite element behind this row."),
]

COMMAND = Command(
    summary="Find the motifs that keep a fixed distance to one motif.",
    description="The sequences are aligned on their best site of one motif, the anchor. Each motif of -m is a possible "
    "partner, and is significant if it prefers one gap, side and strand to the gaps around it. Merely sharing peaks "
    "with the anchor is not enough, and copies of a repeat count once. Unless the controls are shuffles, the placement "
    "must also be commoner than beside the anchor's sites in them. Partners that describe the same composite element "
    "form a group. On a terminal, only the best motif of each group is shown.",
    arguments=[options.MOTIFS, options.SEQUENCES],
    options={
        "Question": [ANCHOR, MAX_GAP, options.DISTINCT, options.MAX_PVALUE],
        "Partners": options.LIBRARY,
        "The anchor's cutoff": [_SITE_PVALUE, *options.CUTOFFS[1:]],
        **options.SEARCHED,
        "Controls": [options.CONTROL, options.SEED],
        "Background": options.SITE_BACKGROUND,
        "Output": options.TABLE_OUTPUT,
    },
    columns={"Columns": COLUMNS},
    examples=[
        "motifstat spacing --anchor jaspar:SOX2 -m jaspar:vertebrates peaks.fa --plot spacing.svg",
        "motifstat spacing -m lib.meme --regions peaks.bed --width 200 hg38.fa",
        "motifstat spacing --anchor word:GATAAG -m word:CAGNTG peaks.fa",
    ],
    run=steps_in(__name__),
    shows_leaders=True,
)
