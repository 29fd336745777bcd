"""`threshold`: a few motifs' logos beside their scores and cutoffs, and the depth of a library's cutoffs."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from motifstat.model.table import Row
from motifstat.plots import logos
from motifstat.plots.drawings import Cutoffs, ScoreLaws
from motifstat.plots.labels import motif_label, probability_text
from motifstat.plots.logo_panels import draw_logo
from motifstat.plots.style import BLUE, GREY, SMALL, WIDTH

_LEAST_COLUMNS = 10  # so that a short motif's letters are not stretched
_UNSEEN = 1e-4  # the lowest scores, up to this fraction of the background, are left off the axis


def draw(figure: Figure, drawing: Cutoffs) -> None:
    rows, details = drawing.rows, drawing.detailed
    is_library = len(details) < len(rows) and any(row["depth"] is not None for row in rows)
    heights = [1.0] * len(details) + ([1.7] if is_library else [])
    figure.set_size_inches(WIDTH, 0.5 + 1.45 * sum(heights))
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, width_ratios=(2, 3))
    columns = max(_LEAST_COLUMNS, *(len(detail.frequencies) for detail in details))
    handles: dict[str, Artist] = {}
    for number, detail in enumerate(details):
        left, right = figure.add_subplot(grid[number, 0]), figure.add_subplot(grid[number, 1])
        _logo(left, detail.row, detail, columns)
        _distributions(right, detail.row, detail)
        handles |= {str(each.get_label()): each for each in right.get_legend_handles_labels()[0]}
    if handles:
        figure.legend(handles=list(handles.values()), loc="outside upper right", ncols=3)
    if is_library:
        _depths(figure.add_subplot(grid[-1, :]), rows, len(details))
    elif len(details) < len(rows):
        figure.supxlabel(f"{len(details)} of {len(rows):,} motifs")


def _logo(axes: Axes, row: Row, detail: ScoreLaws, columns: int) -> None:
    width = len(detail.frequencies)
    draw_logo(axes, detail.frequencies, left=0.5)
    axes.set(xlim=(0.5, columns + 0.5), ylim=(0, logos.MOST_BITS), yticks=(0, 1, 2))
    axes.set(title=motif_label(row, 28), ylabel="Bits")
    axes.set_xlabel("Position", x=width / columns / 2)
    step = 5 * (1 + columns // 35)
    axes.set_xticks([1, *range(step, width + 1, step)])
    axes.spines["bottom"].set_bounds(0.5, width + 0.5)


def _distributions(axes: Axes, row: Row, detail: ScoreLaws) -> None:
    chance = f"site p-value {probability_text(row['site_pvalue'])}"
    if (histograms := detail.histograms) is None:
        axes.text(0.5, 0.5, f"A pattern, with no cutoff to choose:\n{chance}", ha="center", va="center")
        axes.set_axis_off()
        return
    edges, background, sites = histograms
    axes.stairs(background, edges, fill=True, color=GREY, label="Background")
    axes.stairs(sites, edges, fill=True, color=BLUE, alpha=0.75, label="The PWM's own sites")
    axes.set(xlabel="Score", ylabel="Probability")
    lowest = edges[np.searchsorted(np.cumsum(np.maximum(background, sites)), _UNSEEN)]
    if row["score"] is None:
        axes.set_title("No score is rare enough for a cutoff", loc="right", fontsize=SMALL)
    else:
        axes.axvline(row["score"], color="black", linewidth=1, linestyle="--", label="Cutoff")
        errors = f"{chance}, misses {100 * detail.missed:.3g}% of sites"
        axes.set_title(
            f"Cutoff {row['score']:.2f}: {errors}".replace(" -", " \N{MINUS SIGN}"), loc="right", fontsize=SMALL
        )
        lowest = min(lowest, row["score"] - (edges[1] - edges[0]))
    axes.set_xlim(left=lowest)


def _depths(axes: Axes, rows: list[Row], shown: int) -> None:
    points = np.array([(row["information"], row["depth"]) for row in rows], float)
    axes.plot(*points.T, "o", color=BLUE, markersize=4, alpha=0.5, markeredgewidth=0)
    drawn = int(np.isfinite(points[:, 1]).sum())
    axes.set_title(f"All {drawn:,} PWMs with a cutoff (above are {shown} of the {len(rows):,} motifs)")
    axes.set(xlabel="Information (bits)", ylabel="Depth of the cutoff")
