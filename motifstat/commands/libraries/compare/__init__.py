"""The declaration of `compare`."""

from motifstat import options
from motifstat.commands import columns
from motifstat.commands.command import Column, Command, steps_in
from motifstat.model import limits
from motifstat.options import option
from motifstat.options.option import switch, whole_number

TO = option.motifs("to", "The library to search, in any form that -m takes.", is_repeatable=True)
MOST = whole_number("most", 1, limits.COUNT, "How many matches each query gets.", default=5)
SHARED_SITES = switch("shared_sites", "Add the fraction of sites that two motifs share, at the cutoffs below.")
_STRAND = options.STRAND.but(help="With forward, reverse complements are not tried.")

COLUMNS = [
    Column("query", str, "The query's id."),
    columns.RANK.meaning_here("The match's place among those of its query."),
    columns.MOTIF,
    columns.NAME,
    Column("similarity", float, "1 for identical motifs. Below 0.8, a best match is often chance."),
    Column("offset", int, "Where the match starts, counted from the query's first column."),
    columns.STRAND.meaning_here("The strand of the match that fits best."),
    Column("overlap", int, "How many columns are aligned."),
]
SHARED = Column("shared_sites", float, "Of the places where either has a site, the fraction where both do.")

COMMAND = Command(
    summary="Find the known motifs that resemble yours.",
    description="Each motif of -m is a query, and gets its best matches in the library of --to, or else among the "
    "other queries. --select filters the queries, and --species and --expressed the library.",
    arguments=[options.MOTIFS, TO],
    options={
        "Motifs": options.LIBRARY,
        "Matches": [TO, MOST, _STRAND, SHARED_SITES],
        "Cutoff": options.CUTOFFS,
        "Background": options.SITE_BACKGROUND,
        "Output": options.TABLE_OUTPUT,
    },
    columns={"Columns": COLUMNS, "With --shared-sites, also": [SHARED]},
    examples=[
        "motifstat compare -m found.meme --to jaspar:vertebrates --plot matches.svg",
        "motifstat compare -m word:TGASTCA --to jaspar:vertebrates --most 10",
        "motifstat compare -m jaspar:bcd -m jaspar:oc --shared-sites -p 1e-3",
    ],
    run=steps_in(__name__),
)
