"""Draws sequence logos in matplotlib's panels."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from motifstat.model.arrays import Floats
from motifstat.model.table import Row
from motifstat.plots import logos
from motifstat.plots.drawings import Signal
from motifstat.plots.labels import shorten
from motifstat.plots.style import SMALL

_LEAST_COLUMNS = 12  # so that a short motif's letters are not stretched


def draw_logo(
    axes: Axes, frequencies: Floats, left: float = 0, bottom: float = 0, scale: float = 1, is_rna: bool = False
) -> None:
    """Draw a logo whose columns are 1 wide, and in which a bit is `scale` high."""
    outlines: dict[str, list[Path]] = {}
    for letter, column, below, height in logos.glyphs(frequencies, is_rna):
        corner, size = (left + column + 0.03, bottom + scale * below), (0.94, scale * height)
        shapes = [Path(np.array([*shape, shape[0]]) * size + corner, closed=True) for shape in logos.OUTLINES[letter]]
        outlines.setdefault(letter, []).extend(shapes)
    for letter, shapes in outlines.items():
        axes.add_artist(PathPatch(Path.make_compound_path(*shapes), color=logos.COLOURS[letter], linewidth=0))
    # Adding a patch would work out these limits from every curve, which is slow.
    axes.update_datalim([(left, bottom), (left + len(frequencies) - 0.03, bottom + scale * logos.MOST_BITS)])


def draw_logo_row(axes: Axes, frequencies: Floats, row: float, left: float = 0, is_rna: bool = False) -> None:
    """Draw a logo in one row of a panel whose rows run downwards."""
    draw_logo(axes, frequencies, left, bottom=row + 0.4, scale=-0.8 / logos.MOST_BITS, is_rna=is_rna)


def draw_logo_column(axes: Axes, rows: list[Signal], labels: list[str] | None = None) -> None:
    """Draw the rows' logos from the top down, labelled by default with their names and ids."""
    for place, each in enumerate(rows):
        draw_logo_row(axes, each.frequencies, place, is_rna=each.is_rna)
    labels = labels or [_name_and_id(each.row) for each in rows]
    axes.set_yticks(range(len(rows)), labels, fontsize=SMALL)
    widest = max(_LEAST_COLUMNS, *(len(each.frequencies) for each in rows))
    axes.set(xlim=(0, widest), ylim=(len(rows) - 0.5, -0.5), xticks=[])
    axes.spines[:].set_visible(False)
    axes.tick_params(left=False)


def _name_and_id(row: Row) -> str:
    name = shorten(row["name"], 20)
    return name if row["name"] == row["motif"] else f"{name}\n{shorten(row['motif'], 20)}"
