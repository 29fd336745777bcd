"""The leaders of `spacing`: how the partner's sites spread over the gaps, and the logo of the composite element."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from motifstat.model.arrays import Floats
from motifstat.model.table import Row
from motifstat.plots import logos
from motifstat.plots.drawings import Composite, Composites, GapCounts
from motifstat.plots.labels import NOTHING_SIGNIFICANT, motif_label, probability_text, shorten
from motifstat.plots.logo_panels import draw_logo
from motifstat.plots.style import GREY, RED, SMALL, WIDTH

_MOST_LEADERS = 4
_LEAST_COLUMNS = 36  # so that a short logo's letters are not stretched


def draw(figure: Figure, drawing: Composites) -> None:
    leaders = [each for each in drawing.rows if each.histograms]
    if not leaders:
        figure.text(0.5, 0.5, NOTHING_SIGNIFICANT, ha="center")
        return
    shown = leaders[:_MOST_LEADERS]
    figure.set_size_inches(WIDTH, 0.2 + 2.3 * len(shown))
    if len(shown) < len(leaders):
        figure.suptitle(f"Leaders of the first {len(shown)} of {len(leaders)} groups")
    for panel, leader in zip(figure.subfigures(len(shown), squeeze=False)[:, 0], shown):
        _draw_leader(panel, leader, drawing.anchor_name)


def _draw_leader(panel: SubFigure, leader: Composite, anchor: str) -> None:
    row, frequencies, histograms = leader
    sides = list(dict.fromkeys(each.side for each in histograms))
    grid = panel.add_gridspec(2, len(sides), height_ratios=(1, 3))
    _draw_composite(panel.add_subplot(grid[0, :]), row, frequencies, anchor)
    axes = {side: panel.add_subplot(grid[1, column]) for column, side in enumerate(sides)}
    top = 1.15 * max(1, *(int(each.sites.max()) for each in histograms))
    has_opposite = any(each.strand == "opposite" for each in histograms)
    for side in sides:
        _draw_side(axes[side], [each for each in histograms if each.side == side], row)
        axes[side].set_ylim(-top if has_opposite else 0, top)
        axes[side].set_xlabel(f"Gap {side} of the anchor (bases)" if len(sides) > 1 else "Gap on either side (bases)")
    axes[sides[0]].set_ylabel("Sequences")
    if len(sides) > 1:
        axes["upstream"].invert_xaxis()
        axes["downstream"].tick_params(labelleft=False)
    for strand, height, align in (("same", 1, "top"), ("opposite", 0.02, "bottom")) if has_opposite else ():
        last = axes[sides[-1]]
        last.text(1, height, f"{strand} strand", transform=last.transAxes, ha="right", va=align, fontsize=SMALL)


def _draw_composite(axes: Axes, row: Row, frequencies: Floats, anchor: str) -> None:
    draw_logo(axes, frequencies)
    margin = max(_LEAST_COLUMNS - len(frequencies), 0) / 2
    axes.set(xlim=(-margin, len(frequencies) + margin), ylim=(0, logos.MOST_BITS))
    axes.set_axis_off()
    axes.set_title(
        f"{motif_label(row, 28)} {row['side']} of {shorten(anchor, 16)}, {row['strand']} strand, "
        f"gap {row['gap']}; q = {probability_text(row['qvalue'])}"
    )


def _draw_side(axes: Axes, histograms: list[GapCounts], row: Row) -> None:
    for side, strand, gaps, sites in histograms:
        colours = [RED if (side, strand, gap) == (row["side"], row["strand"], row["gap"]) else GREY for gap in gaps]
        axes.bar(gaps, sites if strand == "same" else -sites, 0.85, color=colours, linewidth=0)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.margins(x=0.01)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.yaxis.set_major_formatter(lambda count, _: f"{abs(count):,.0f}")
