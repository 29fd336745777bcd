"""Whether a sequence has more sites than chance explains. Read observations.py first, and then each_motif.py."""

from motifstat import options
from motifstat.commands import columns
from motifstat.commands.command import Column

INPUTS = {
    "Motifs": options.LIBRARY,
    "Cutoff": options.CUTOFFS,
    **options.SEARCHED,
    "Background": options.COUNT_BACKGROUND,
}
RANKED = [
    *columns.PLACE,
    columns.MOTIF,
    columns.NAME,
    Column("cutoff", float, "The lowest score of a site."),
    columns.SITE_PVALUE,
    Column("count", int, "How many sites there are, in the unit of --count."),
    Column("expected", float, "How many random sequence has, on average."),
    columns.PVALUE,
    columns.LOG10_PVALUE,
    columns.RANK,
    columns.METHOD,
    columns.ERROR,
]
DISTRIBUTION = [
    columns.MOTIF,
    columns.NAME,
    Column("count", int, "A number of sites."),
    Column("probability", float, "The chance of exactly so many."),
    columns.PVALUE,
    columns.METHOD,
]
OTHER_COLUMNS = {
    "With --qvalue, also": [columns.QVALUE],
    **columns.WITH_REGIONS,
    "With --distribution, instead": DISTRIBUTION,
}
JOINT_PVALUE = columns.PVALUE.meaning_here("The chance that every motif occurs at least as often as it does here.")
COUNTS = Column("counts", list, "Each motif's count of sites.")
