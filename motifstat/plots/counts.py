"""Count distributions, and the top of a ranking."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from motifstat.model.table import Row
from motifstat.plots.style import BLUE, COLOURS, GREY, RED, WIDTH, motif_label, place_label, shorten, surprise

_RIVALS = {
    "exact_pvalue": "exact",
    "poisson_pvalue": "Poisson",
    "binomial_pvalue": "binomial",
    "normal_pvalue": "normal",
}
_MOST_MOTIFS, _MOST_RANKED = 4, 20


def _panels(left: Axes, right: Axes, counts: list[int], masses: list[float], marked: int) -> None:
    step = counts[1] - counts[0] if len(counts) > 1 else 1
    left.bar(counts, masses, 0.8 * step, color=[RED if count >= marked else BLUE for count in counts])
    left.set_ylabel("P(count = k)")
    right.set_ylabel("log10 P(count \N{GREATER-THAN OR EQUAL TO} k)")
    for axes in (left, right):
        axes.axvline(marked, color=RED, linewidth=0.8, linestyle="--")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_xlabel("Count k")


def draw_distribution(figure: Figure, rows: list[Row]) -> None:
    motifs = list(dict.fromkeys(row["motif"] for row in rows))[:_MOST_MOTIFS]
    figure.set_size_inches(WIDTH, 2.6 * len(motifs))
    for motif, (left, right) in zip(motifs, figure.subplots(len(motifs), 2, squeeze=False)):
        own = [row for row in rows if row["motif"] == motif]
        counts = [row["count"] for row in own]
        _panels(left, right, counts, [row["probability"] or 0 for row in own], counts[-1])
        right.plot(counts, [-surprise(row["pvalue"]) for row in own], ".-", color=BLUE)
        left.set_title(motif_label(own[0]))


def draw_tails(figure: Figure, row: Row, curve: list[Row]) -> None:
    """One row's count in its distribution, with any rival approximations."""
    left, right = figure.subplots(1, 2)
    counts = [each["count"] for each in curve]
    tails = np.array([each["pvalue"] for each in curve], float)
    _panels(left, right, counts[:-1], (-np.diff(tails) / np.diff(counts)).tolist(), row["count"])
    names = {"pvalue": "compound Poisson" if row["method"] == "cpoisson" else row["method"]}
    names |= {column: name for column, name in _RIVALS.items() if column in row}
    for (column, name), colour, style in zip(
        names.items(), (BLUE, "black", *COLOURS[2:]), (".-", ".-", "-", "--", ":")
    ):
        right.plot(counts, [-surprise(each[column]) for each in curve], style, color=colour, label=name, linewidth=1.2)
    if len(names) > 1:
        deepest = max((each for column in names if (each := surprise(curve[-1][column])) > 0), default=1)
        right.set_ylim(-min(deepest, 2 * surprise(curve[-1]["pvalue"]) + 1), 0.3)
        right.legend(loc="lower left")
    power = surprise(row["pvalue"])
    shown = f"{row['pvalue']!r}" if power > 300 else "NA" if row["pvalue"] is None else f"{row['pvalue']:.3g}"
    title = f"{motif_label(row)} in {place_label(row)}: count {row['count']:,}, p = {shown}"
    figure.suptitle(title, x=0.01, ha="left", fontsize=10)


def draw_ranking(figure: Figure, rows: list[Row]) -> None:
    column = "calibrated_pvalue" if "calibrated_pvalue" in rows[0] else "pvalue"
    top = sorted(rows, key=lambda row: -np.nan_to_num(surprise(row[column])))[:_MOST_RANKED]
    several = len({place_label(row) for row in rows}) > 1

    def label(row: Row) -> str:
        return place_label(row) if "motifs" in row else motif_label(row) + f" in {place_label(row)}" * several

    def counts(row: Row) -> str:
        if "motifs" in row:
            return ", ".join(map(str, row["counts"]))
        expected = math.nan if row["expected"] is None else row["expected"]
        return f"{row['count']:,} / " + (f"{expected:.2g}" if expected < 10 else f"{expected:,.0f}")

    figure.set_size_inches(WIDTH, 1.1 + 0.2 * len(top))
    axes = figure.subplots()
    line = math.log10(len(rows) / 0.05)
    heights = np.nan_to_num([surprise(row[column]) for row in top])
    bars = axes.barh(range(len(top)), heights, color=[BLUE if height >= line else GREY for height in heights])
    axes.bar_label(bars, [counts(row) for row in top], padding=3, fontsize=8, bbox={"color": "white", "pad": 0.5})
    axes.axvline(line, color=RED, linewidth=0.8, linestyle="--", label=f"0.05 / {len(rows):,} rows", zorder=0)
    axes.set_yticks(range(len(top)), [label(row) for row in top])
    axes.set(xlabel=f"\N{MINUS SIGN}log10 {column}", ylim=(len(top) - 0.4, -0.6), xlim=(0, 1.18 * max(*heights, line)))
    what = (
        f"counts of {shorten(', '.join(rows[0]['names']), 40)}" if "motifs" in rows[0] else "observed / expected counts"
    )
    axes.set_title(f"Top {len(top)}, with {what}")
    figure.legend(loc="outside lower right")
