"""The declaration of `pvalue`."""

from motifstat import options
from motifstat.commands import counts
from motifstat.commands.command import Command, steps_in

COMMAND = Command(
    summary="Test each motif's count of sites for over-representation.",
    description="For each sequence and motif, gives the chance that random sequence has at least as many sites, the "
    "most significant first. With -n and -k in place of sequences, it asks about a random sequence.",
    arguments=[options.MOTIFS, options.OPTIONAL_SEQUENCES],
    options={
        **counts.INPUTS,
        "Question": [options.COUNT, *options.RANKING],
        "Method": options.METHODS,
        "Output": options.PLACES_OUTPUT,
    },
    columns={"Columns": counts.RANKED, **counts.OTHER_COLUMNS},
    examples=[
        "motifstat pvalue -m jaspar:fungi promoters.fa --qvalue",
        "motifstat pvalue -m jaspar:vertebrates peaks.fa --pool",
        "motifstat pvalue -m word:CACGTG -n 1000 -k 4",
    ],
    run=steps_in(__name__),
)
