"""One look for all figures: a journal's page width, and colours that colour-blind readers can tell apart."""

import math
from typing import Any

from motifstat.model.probability import Probability
from motifstat.model.table import Row

WIDTH = 7.0  # inches
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, RED = COLOURS[:2]
GREY = "#B0B0B0"
SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "motifstat",
    "text.parse_math": False,  # a name with dollar signs is still a name
}


def surprise(pvalue: float | None) -> float:
    """Minus log10, or NaN where that is missing or infinite."""
    logarithm = pvalue.log10 if isinstance(pvalue, Probability) else math.log10(pvalue) if pvalue else math.nan
    return -logarithm if math.isfinite(logarithm) else math.nan


def shorten(name: object, most: int = 28) -> str:
    text = str(name)
    return text if len(text) <= most else text[: most - 3] + "..."


def motif_label(row: Row) -> str:
    return shorten(row["motif"] if row["name"] == row["motif"] else f"{row['name']} ({row['motif']})")


def place_label(row: Row) -> str:
    return shorten(row.get("region") or row["sequence"] or f"{row['end']:,} random letters")
