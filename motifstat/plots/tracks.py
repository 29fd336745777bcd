"""Draws sites and modules along whole sequences."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from motifstat.model.table import Row
from motifstat.plots.drawings import Tracks
from motifstat.plots.labels import (
    legend_labels,
    motif_name,
    place_name,
    probability_text,
    surprise,
    surprise_label,
    told_apart,
)
from motifstat.plots.style import BLUE, COLOURS, GREY, MOST_SHAPES, SMALL, WIDTH

TITLE_CHARACTERS = 72
_MOST_SEQUENCES, _MOST_MODULES = 8, 6
_MOST_STEMS = 150  # in a panel; more hide one another
_MODULE_COLOURS = (*COLOURS, GREY, "black", "#7B3294", "#8C510A")  # one for each site that a module may have
_ARROWHEADS = {"+": ">", "-": "<"}


def span_sequence(axes: Axes, start: int, end: int) -> None:
    """Make a panel's x axis run over these coordinates."""
    axes.set_xlim(start, max(end, start + 1))
    axes.xaxis.set_major_locator(MaxNLocator(8 if end < 10**6 else 6, integer=True, steps=[1, 2, 2.5, 5]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _tracks(
    figure: Figure | SubFigure, groups: dict[int, list[Row]], drawing: Tracks, things: str
) -> list[tuple[Axes, list[Row]]]:
    """Return an empty panel for each of the first few sequences, with its rows."""
    shown = list(groups)[:_MOST_SEQUENCES]
    panels = figure.subplots(len(shown), squeeze=False, sharey=True)[:, 0]
    extents, firsts = [drawing.extent(record) for record in shown], [groups[record][0] for record in shown]
    names = [place_name(row["sequence"], row.get("region"), *extent) for row, extent in zip(firsts, extents)]
    for axes, extent, title in zip(panels, extents, told_apart(names, TITLE_CHARACTERS)):
        span_sequence(axes, *extent)
        axes.set_title(title, fontsize=9)
    left_out = f"; the first {len(shown)} of {len(groups):,} sequences with {things}"
    panels[-1].set_xlabel(f"Position (bp){left_out}" if len(groups) > len(shown) else "Position (bp)")
    return [(axes, groups[record]) for axes, record in zip(panels, shown)]


def _label_heights(figure: Figure | SubFigure, panels: list[Axes], label: str) -> None:
    if len(panels) == 1:
        panels[0].set_ylabel(label)
    else:
        figure.supylabel(label)


def draw_sites(figure: Figure, drawing: Tracks) -> None:
    """Draw the sites. The motifs with the best sites get the colours, and lie over the others."""
    groups = drawing.by_record()
    figure.set_size_inches(WIDTH, 1.8 + 0.95 * min(len(groups), _MOST_SEQUENCES))
    tracks = _tracks(figure, groups, drawing, "sites")
    shown = sorted((row for _, track_rows in tracks for row in track_rows), key=lambda row: row["pvalue"])
    names = {row["motif"]: motif_name(row["motif"], row["name"]) for row in shown}
    colours = dict(zip(sorted(list(names)[: len(COLOURS)], key=list(drawing.names).index), COLOURS))
    highest, lowest = surprise(shown[0]["pvalue"]), surprise(shown[-1]["pvalue"])
    floor = max(np.floor(2 * lowest - 0.5) / 2, 0)
    for axes, track_rows in tracks:
        _sites(axes, [row for row in track_rows if row["motif"] not in colours], colours, floor, layer=1)
        _sites(axes, [row for row in track_rows if row["motif"] in colours], colours, floor, layer=3)
        axes.set_ylim(floor, max(highest + 0.12 * (highest - floor), floor + 1))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    _label_heights(figure, [axes for axes, _ in tracks], surprise_label("pvalue", "site"))

    labels = legend_labels([names[motif] for motif in colours], 26)
    handles: list[Patch | Line2D] = [Patch(color=colour, label=label) for colour, label in zip(COLOURS, labels)]
    if others := len(names) - len(colours):
        handles.append(Patch(color=GREY, label=f"{others:,} more"))
    for strand, name in (("+", "forward strand"), ("-", "reverse strand")):
        handles.append(Line2D([], [], color="black", marker=_ARROWHEADS[strand], markersize=4, ls="", label=name))
    columns = len(handles) if len(handles) <= 4 and max(map(len, labels)) <= 20 else 3
    figure.legend(handles=handles, loc="outside upper center", ncols=columns, handlelength=0.8, handleheight=0.8)


def _sites(axes: Axes, rows: list[Row], colours: dict[str, str], floor: float, layer: int) -> None:
    middles = np.array([(row["start"] + row["end"]) / 2 for row in rows])
    heights = np.array([surprise(row["pvalue"]) for row in rows])
    shades = np.array([colours.get(row["motif"], GREY) for row in rows])
    is_crowded = len(rows) > _MOST_STEMS
    if rows and not is_crowded:
        axes.vlines(middles, floor, heights, shades.tolist(), linewidth=0.6, zorder=layer)
    for strand, marker in _ARROWHEADS.items():
        if on_strand := [number for number, row in enumerate(rows) if row["strand"] == strand]:
            size = 8 if len(rows) > MOST_SHAPES else 14 if is_crowded or layer == 1 else 26
            marks = axes.scatter(
                middles[on_strand], heights[on_strand], size, shades[on_strand], marker=marker, linewidths=0
            )
            marks.set(zorder=layer + 1, clip_on=False, in_layout=False, rasterized=len(rows) > MOST_SHAPES)


def draw_modules(figure: Figure, drawing: Tracks) -> None:
    """Draw where the modules lie, and below that the best few site by site, under the same numbers."""
    groups = drawing.by_record()
    shown = [row for track_rows in list(groups.values())[:_MOST_SEQUENCES] for row in track_rows]
    best = sorted(shown, key=lambda row: -surprise(row["combined_pvalue"]))[:_MOST_MODULES]
    heights = 1.3 + 0.95 * min(len(groups), _MOST_SEQUENCES), 1.15 + 0.22 * len(best)
    figure.set_size_inches(WIDTH, sum(heights))
    grid = figure.add_gridspec(2, height_ratios=heights)
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    tracks = _tracks(upper, groups, drawing, "modules")
    for axes, track_rows in tracks:
        _module_stems(axes, track_rows, best)
        axes.set_ylim(0, max(1.25 * surprise(best[0]["combined_pvalue"]), 1))
    _label_heights(upper, [axes for axes, _ in tracks], surprise_label("combined_pvalue"))
    _module_sites(lower, best, drawing.names)


def _module_stems(axes: Axes, rows: list[Row], best: list[Row]) -> None:
    middles = [(row["start"] + row["end"]) / 2 for row in rows]
    heights = [surprise(row["combined_pvalue"]) for row in rows]
    if len(rows) <= _MOST_STEMS:
        axes.vlines(middles, 0, heights, BLUE, linewidth=0.8)
    size = 4 if len(rows) <= _MOST_STEMS else 2
    axes.plot(middles, heights, "o", color=BLUE, markersize=size, mew=0, rasterized=len(rows) > MOST_SHAPES)
    # Neighbours share one label, which would otherwise be two on top of each other.
    labels: dict[tuple[float, float], list[str]] = {}
    near = 0.04 * float(np.ptp(axes.get_xlim()))
    for number, row in enumerate(best, 1):
        if any(row is each for each in rows):
            spot = (row["start"] + row["end"]) / 2, surprise(row["combined_pvalue"])
            spot = next((other for other in labels if abs(other[0] - spot[0]) < near), spot)
            labels.setdefault(spot, []).append(str(number))
    for spot, numbers in labels.items():
        axes.annotate(", ".join(numbers), spot, (0, 4), textcoords="offset points", ha="center", fontsize=SMALL)


def _module_sites(figure: SubFigure, best: list[Row], names: dict[str, str]) -> None:
    axes, longest = figure.subplots(), max(row["end"] - row["start"] for row in best)
    colours = dict(zip(names, _MODULE_COLOURS))
    for place, row in enumerate(best):
        axes.hlines(place, 0, row["end"] - row["start"], "black", linewidth=0.6, zorder=0)
        for motif, site in zip(row["motifs"], row["sites"]):
            span = list(map(int, site.partition(":")[0].split("-")))
            back, tip = np.subtract(span, row["start"])[:: 1 if site.endswith("+") else -1]
            neck = tip - np.sign(tip - back) * min(0.015 * longest, abs(tip - back))
            corners = [(back, -0.3), (neck, -0.3), (tip, 0), (neck, 0.3), (back, 0.3)]
            axes.add_patch(Polygon(np.add(corners, (0, place)), color=colours[motif], linewidth=0))
    labels = [
        f"{number}: at {row['start']:,}, p = {probability_text(row['combined_pvalue'])}"
        for number, row in enumerate(best, 1)
    ]
    axes.set_yticks(range(len(best)), labels)
    axes.set(ylim=(len(best) - 0.4, -0.6), xlabel="Position in the module (bp)")
    span_sequence(axes, 0, longest)
    axes.set_title("The best of these, site by site", fontsize=9)
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    labels = legend_labels([motif_name(*each) for each in names.items()], 22)
    handles = [Patch(color=colour, label=label) for colour, label in zip(colours.values(), labels)]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, handlelength=0.8, handleheight=0.8)
