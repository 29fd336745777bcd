"""The declaration of `cpoisson`."""

from typing import Any

from motifstat import options
from motifstat.commands import columns, counts
from motifstat.commands.command import Column, Command, steps_in
from motifstat.options.option import Option, switch

COMPARE = switch("compare", "Add the exact, Poisson, binomial and normal p-values.")
CLUMP_SIZES = switch("clump_sizes", "List the chance of each number of hits in a clump instead. Needs no -n.")
_MAX_STATES = options.MAX_STATES.but(help="The largest automaton that exact_pvalue may use, as in the pvalue command.")
REFUSED: list[Option[Any]] = [
    each.but(help="Refused, since this method samples nothing.", only_in="python")
    for each in (options.METHOD, options.SAMPLES, options.SEED)
]

CLUMPS = [
    Column("rate", float, "The expected number of clumps."),
    Column("mean_clump", float, "Their mean number of hits."),
    Column("lambda1", float, "It grows as the motif overlaps itself more."),
    Column("lambda2", float, "It falls below zero for a palindrome."),
]
COMPARISON = [
    Column(f"{law}_pvalue", float, f"The {law} p-value.") for law in ("exact", "poisson", "binomial", "normal")
]
SIZES = [
    columns.MOTIF,
    columns.NAME,
    Column("size", int, "A number of hits."),
    Column("probability", float, "The chance that a clump has so many."),
]

COMMAND = Command(
    summary="Approximate a count's p-value by a compound Poisson law.",
    description="Uses the method of Pape et al. (2008), in which a clump is a run of overlapping sites. For p-values "
    "to publish, prefer the pvalue command.",
    arguments=[options.MOTIFS, options.OPTIONAL_SEQUENCES],
    options={
        **counts.INPUTS,
        "Question": [
            options.count_in(("hits", "clumps")),
            *options.RANKING,
            COMPARE,
            CLUMP_SIZES,
            _MAX_STATES,
            *REFUSED,
        ],
        "Output": options.PLACES_OUTPUT,
    },
    columns={
        "Columns": counts.RANKED + CLUMPS,
        "With --compare, also": COMPARISON,
        **counts.OTHER_COLUMNS,
        "With --clump-sizes, instead": SIZES,
    },
    examples=[
        "motifstat cpoisson -m jaspar:MA0049.1 -n 10000 -k 8 --compare",
        "motifstat cpoisson -m jaspar:MA0049.1 --clump-sizes",
        "motifstat cpoisson -m library.transfac --count clumps promoters.fa",
    ],
    run=steps_in(__name__),
)
