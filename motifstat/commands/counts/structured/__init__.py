"""The declaration of `structured`."""

from motifstat import options
from motifstat.commands import counts
from motifstat.commands.command import Command, steps_in
from motifstat.model import limits
from motifstat.options import option
from motifstat.options.option import numbers, whole_number

PATTERN = option.texts("pattern", "A pattern to test, such as TTGACA~1-N16:18-TATAAT.", "PATTERN")
DYADS = whole_number(
    "dyads", 1, limits.DYAD_BOX, "Test every dyad that occurs: two words of N bases with a spacer between."
)
SPACER = numbers("spacer", "The length of the dyads' spacer: N, or every length from N to M.", "N[:M]", form="range")

COMMAND = Command(
    summary="Test patterns with spacers, such as CGG-N11-CCG, for over-representation.",
    description="A pattern is made of boxes: words in IUPAC code, each of which may allow mismatches, as in TTGACA~1. "
    "Spacers join the boxes: -N11- is any 11 bases, and -N16:18- any 16 to 18. Commas join alternatives.",
    arguments=[options.OPTIONAL_SEQUENCES],
    options={
        "Motifs": [PATTERN, DYADS, SPACER],
        **options.SEARCHED,
        "Background": options.COUNT_BACKGROUND,
        "Question": [options.COUNT, *options.RANKING],
        "Method": options.METHODS,
        "Output": options.PLACES_OUTPUT,
    },
    columns={"Columns": counts.RANKED, **counts.OTHER_COLUMNS},
    examples=[
        "motifstat structured --pattern CGG-N11-CCG promoters.fa",
        "motifstat structured --dyads 3 --spacer 0:12 --qvalue promoter.fa",
    ],
    run=steps_in(__name__),
)
