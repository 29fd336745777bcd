"""Draws a result's figure, and saves it."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from motifstat.messages import log, some_of
from motifstat.plots import (
    alleles,
    counts,
    cutoffs,
    drawings,
    enrichment,
    heatmap,
    library,
    loci,
    ranking,
    scores,
    spacings,
    tracks,
)
from motifstat.plots.fonts import add_fallback_fonts
from motifstat.plots.heatmap_data import Heatmap
from motifstat.plots.style import SETTINGS, WIDTH

_NO_DATES = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DRAWERS: dict[type, Callable[[Figure, Any], None]] = {
    drawings.AlleleAlignments: alleles.draw,
    drawings.ClumpSizes: counts.draw_clump_sizes,
    drawings.Composites: spacings.draw,
    drawings.CountLaws: counts.draw_distribution,
    drawings.CutoffGrid: cutoffs.draw_surface,
    drawings.Cutoffs: scores.draw,
    drawings.Discoveries: enrichment.draw_discoveries,
    drawings.Leaders: enrichment.draw_leaders,
    drawings.LogoSheet: library.draw_sheet,
    drawings.Matches: library.draw_matches,
    drawings.ModuleTracks: tracks.draw_modules,
    drawings.RankedRows: ranking.draw,
    drawings.Tracks: tracks.draw_sites,
    drawings.WindowTracks: loci.draw,
    Heatmap: heatmap.draw,
}


def figure_of(drawing: drawings.AnyDrawing | None) -> Figure:
    with matplotlib.rc_context(SETTINGS):
        figure = Figure(figsize=(WIDTH, 3), layout="constrained")
        if drawing and not drawing.is_empty:
            _DRAWERS[type(drawing)](figure, drawing)
        else:
            figure.text(0.5, 0.5, "No rows to draw", ha="center")
    return figure


def picture(figure: Figure, format_name: str) -> bytes:
    """Return the bytes of a figure as png, svg or pdf."""
    file = io.BytesIO()
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        if (missing := add_fallback_fonts(figure)) and format_name != "svg":
            log.warning(
                f"no installed font has {some_of(sorted(missing))}, so the figure shows boxes; "
                "install one, or plot to .svg, which leaves fonts to the viewer"
            )
        figure.savefig(file, format=format_name, metadata=_NO_DATES[format_name])
    return file.getvalue()
