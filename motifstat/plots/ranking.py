"""The top rows of a ranking, drawn against the Bonferroni level for all its tests."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from motifstat.messages import quantity
from motifstat.model.choices import SIGNIFICANT
from motifstat.model.table import Row
from motifstat.plots.counts import draw_tails
from motifstat.plots.drawings import RankedRows
from motifstat.plots.labels import motif_label, row_place, shorten, surprise, surprise_label, told_apart
from motifstat.plots.style import BLUE, GREY, RED, SMALL, WIDTH

_MOST_RANKED = 20


def draw(figure: Figure, drawing: RankedRows) -> None:
    """Draw the best rows; or, if there is only one test, its count within the distribution."""
    rows, tests, names = drawing.rows, drawing.tests, drawing.joint_names
    if drawing.curve and len(rows) == 1 and tests <= 1:
        draw_tails(figure, rows[0], drawing.curve)
        return
    column = "calibrated_pvalue" if names else "pvalue"
    top = sorted(rows, key=lambda row: -np.nan_to_num(surprise(row[column])))[:_MOST_RANKED]
    heights = np.nan_to_num([surprise(row[column]) for row in top])
    line = math.log10(max(tests, 1) / SIGNIFICANT)

    figure.set_size_inches(WIDTH, 1.4 + 0.2 * len(top))
    axes = figure.subplots()
    axes.barh(range(len(top)), heights, color=[BLUE if height >= line else GREY for height in heights])
    level = f"Bonferroni level: {SIGNIFICANT} / {quantity(tests, 'test')}"
    axes.axvline(line, color=RED, linewidth=0.8, linestyle="--", label=level)
    title, labels = _title_and_labels(rows, top, names)
    axes.set_yticks(range(len(top)), labels)
    axes.tick_params(left=False)
    axes.set(xlabel=surprise_label(column), ylim=(len(top) - 0.4, -0.6), xlim=(0, 1.04 * max(*heights, line)))
    heading = shorten(" + ".join(names), 24) if names else "Observed / expected"
    _side_column(axes, heading, [f"{_counts(row)}, p-value NA" if row[column] is None else _counts(row) for row in top])
    figure.suptitle(f"{title}: the best {len(top)} of {tests:,}" if tests > len(top) else title, x=0.01, ha="left")
    figure.legend(loc="outside lower right")


def _title_and_labels(rows: list[Row], top: list[Row], names: list[str]) -> tuple[str, list[str]]:
    """Return the title and the top rows' labels. What all the rows share is said once, in the title."""
    places = list(map(row_place, top))
    if names:
        return f"Joint counts of {shorten(', '.join(names), 40)}", told_apart(places, 44)
    motifs = list(map(motif_label, top))
    if len(set(map(row_place, rows))) == 1:
        return f"Motifs in {shorten(places[0], 44)}", told_apart(motifs, 44)
    if len({row["motif"] for row in rows}) == 1:
        return f"{motifs[0]} by sequence", told_apart(places, 44)
    pairs = [f"{motif} in {shorten(place, 28)}" for motif, place in zip(motifs, places)]
    return "Motifs by sequence", told_apart(pairs, 64)


def _side_column(axes: Axes, heading: str, cells: list[str]) -> None:
    """Write a column of text to the right of the bars, where the line cannot cross it."""
    axes.text(1.01, 1, heading, transform=axes.transAxes, va="bottom", fontsize=SMALL, fontweight="bold")
    for height, text in enumerate(cells):
        axes.text(1.01, height, text, transform=axes.get_yaxis_transform(), va="center", fontsize=SMALL)


def _counts(row: Row) -> str:
    if "motifs" in row:
        return " + ".join(map(str, row["counts"]))
    expected = math.nan if row["expected"] is None else row["expected"]
    return f"{row['count']:,} / " + (f"{expected:.2g}" if expected < 10 else f"{expected:,.0f}")
