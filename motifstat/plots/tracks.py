"""Sites, windows and modules along sequences."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from motifstat.model.table import Row
from motifstat.plots.style import BLUE, COLOURS, GREY, WIDTH, motif_label, place_label, shorten, surprise

_MOST_SEQUENCES, _MOST_LABELS = 8, 5


def draw(figure: Figure, rows: list[Row]) -> None:
    places = list(dict.fromkeys(map(place_label, rows)))
    shown = places[:_MOST_SEQUENCES]
    figure.set_size_inches(WIDTH, 1.5 + 1.1 * len(shown))
    panels = figure.subplots(len(shown), squeeze=False, sharey=True)[:, 0]
    are_sites = "site" in rows[0]
    column = "pvalue" if are_sites else "combined_pvalue" if "combined_pvalue" in rows[0] else "calibrated_pvalue"
    common = Counter(map(motif_label, rows) if are_sites else []).most_common()
    colours = {name: colour for (name, _), colour in zip(common, COLOURS)}
    for place, axes in zip(shown, panels):
        own = [row for row in rows if place_label(row) == place]
        heights = np.array([surprise(row[column] if row[column] is not None else row["pvalue"]) for row in own])
        starts, ends = (np.array([row[edge] for row in own]) for edge in ("start", "end"))
        if are_sites:
            _sites(axes, own, (starts + ends) / 2, heights, [colours.get(motif_label(row), GREY) for row in own])
        else:
            _intervals(axes, own, starts, ends, heights)
        axes.set_title(place)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    panels[0].set_ylim(0, 1.15 * panels[0].get_ylim()[1])
    figure.supylabel(f"\N{MINUS SIGN}log10 {column}", fontsize=9)
    panels[-1].set_xlabel(
        "Position" + f" (the first {len(shown)} of {len(places):,} sequences)" * (len(places) > len(shown))
    )
    if are_sites:
        entries = colours | ({"other motifs": GREY} if len(common) > len(colours) else {})
        handles = [Line2D([], [], color=colour, marker=">", linestyle="") for colour in entries.values()]
        figure.legend(handles, list(entries), loc="outside upper right", ncols=min(len(entries), 3))
    else:
        figure.suptitle(shorten(" + ".join(rows[0]["names"]), 60), x=0.99, ha="right", fontsize=9)


def _sites(axes: Axes, rows: list[Row], middles: np.ndarray, heights: np.ndarray, colours: list[str]) -> None:
    """Arrowheads point along the strand."""
    axes.vlines(middles, 0, heights, colours, linewidth=0.6)
    for strand, marker in (("+", ">"), ("-", "<")):
        own = [number for number, row in enumerate(rows) if row["strand"] == strand]
        axes.scatter(middles[own], heights[own], 16, [colours[number] for number in own], marker=marker, zorder=3)


def _intervals(axes: Axes, rows: list[Row], starts: np.ndarray, ends: np.ndarray, heights: np.ndarray) -> None:
    """The best few are labelled: windows with their counts, modules with their start."""
    axes.bar(starts, heights, ends - starts, align="edge", color=BLUE, edgecolor=BLUE, linewidth=0.6)
    axes.use_sticky_edges = False
    labelled: list[float] = []
    for number in np.argsort(-heights, kind="stable")[:_MOST_LABELS]:
        middle = (starts[number] + ends[number]) / 2
        if all(abs(middle - other) > 0.1 * (ends.max() - starts.min()) for other in labelled):
            text = (
                ", ".join(map(str, rows[number]["counts"])) + " sites" if "counts" in rows[0] else f"{starts[number]:,}"
            )
            axes.annotate(text, (middle, heights[number]), (0, 2), textcoords="offset points", ha="center", fontsize=8)
            labelled.append(middle)
