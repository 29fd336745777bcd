"""The p-value over a grid of cutoffs."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from motifstat.plots.drawings import CutoffGrid
from motifstat.plots.labels import row_place, shorten, surprise, surprise_label
from motifstat.plots.style import BLUE, RED, WIDTH

_LABEL = surprise_label("pvalue", "joint")
_MOST_TICKS = 8


def draw_surface(figure: Figure, drawing: CutoffGrid) -> None:
    """Draw the first sequence, over the first two motifs whose cutoff varies; any others are at their best."""
    grid = drawing.rows
    cutoffs = np.array([row["cutoffs"] for row in grid])
    heights = np.nan_to_num([surprise(row["pvalue"]) for row in grid])
    best = len(grid) - 1 - int(heights[::-1].round(8).argmax())
    varied = np.flatnonzero(np.ptp(cutoffs, axis=0))[:2].tolist() or [0]
    labels = [f"{shorten(drawing.names[motif])} cutoff" for motif in varied]
    figure.set_size_inches(0.7 * WIDTH, 3.8)
    axes = figure.subplots()
    if len(varied) == 1:
        axes.plot(cutoffs[:, varied[0]], heights, ".-", color=BLUE)
        axes.set(xlabel=labels[0], ylabel=_LABEL)
        spot = cutoffs[best, varied[0]], heights[best]
    else:
        (across, columns), (up, lines) = (np.unique(cutoffs[:, motif], return_inverse=True) for motif in varied)
        surface = np.zeros((len(up), len(across)))
        np.maximum.at(surface, (lines, columns), heights)
        figure.colorbar(axes.pcolormesh(across, up, surface, cmap="viridis", shading="nearest"), label=_LABEL)
        axes.set(xlabel=labels[0], ylabel=labels[1])
        axes.xaxis.set_major_locator(FixedLocator(across.tolist(), _MOST_TICKS))
        axes.yaxis.set_major_locator(FixedLocator(up.tolist(), _MOST_TICKS))
        spot = cutoffs[best, varied[0]], cutoffs[best, varied[1]]
    axes.plot(*spot, "*", color=RED, markersize=12, markeredgecolor="white")
    scores = " and ".join(f"{score:g}" for score in grid[best]["cutoffs"])
    counts = " + ".join(map(str, grid[best]["counts"]))
    title = f"{shorten(row_place(grid[0]), 24)}: {counts} sites at the best cutoff{'s' * (cutoffs.shape[1] > 1)}"
    figure.suptitle(f"{title}, {scores}", x=0.01, ha="left", wrap=True)
