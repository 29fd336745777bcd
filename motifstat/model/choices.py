"""The choices and defaults that the command line, the Python API and the engine share."""

from typing import Final, Literal

Strand = Literal["both", "forward"]
Unit = Literal["hits", "positions", "clumps", "sequences"]
Method = Literal["auto", "exact", "renewal", "splitting", "simulate", "shuffle"]
MotifFormat = Literal["auto", "jaspar", "transfac", "meme", "homer", "sites", "letter-rows", "position-rows"]
MatrixFormat = Literal["meme", "jaspar", "transfac", "homer"]
Decimal = Literal["point", "comma"]
Weighting = Literal["central", "even"]
Fitting = Literal["each", "input"]
Pseudocount = float | Literal["information"]

MOTIF_SUFFIXES: Final[dict[str, MatrixFormat]] = {
    "meme": "meme", "jaspar": "jaspar", "transfac": "transfac", "tf": "transfac",
    "homer": "homer", "motif": "homer", "motifs": "homer",
}  # fmt: skip
COLUMN_ROLES: Final = ("sequence", "start", "end", "name", "strand", "summit", "region")

SITE_PVALUE: Final = 1e-4
PSEUDOCOUNT: Final = 1.0
ORDER: Final = 1
SEED: Final = 1
SIMULATED_SEQUENCES: Final = 10_000
MAX_GAP: Final = 50
ANCHOR_PVALUE: Final = 5e-4  # the site p-value of the anchor in `spacing`
SIGNIFICANT: Final = 0.05  # the q-value up to which a motif joins a group
LARGE_POOL: Final = 100  # With more sequences than this, the biases of the chains fitted to each add up.

# These are the defaults of --max-states. It is lower under `-b each`, where every sequence needs its own recursion.
SHARED_STATES: Final = 120_000
EACH_STATES: Final = 20_000
EXACT_STATES: Final = 20_000_000
