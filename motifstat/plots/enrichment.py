"""The leaders of `enrich` and the motifs of `discover`, with their logos."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter, StrMethodFormatter

from motifstat.model.table import Row
from motifstat.plots.drawings import Discoveries, Leaders, Signal
from motifstat.plots.labels import NOTHING_SIGNIFICANT, probability_text, resemblance, shorten, surprise, surprise_label
from motifstat.plots.logo_panels import draw_logo_column
from motifstat.plots.style import BLUE, GREY, SMALL, WIDTH

_MOST_LEADERS = 12
_WIDE_RANGE = 10  # past this ratio of the longest bar to the shortest, their axis is logarithmic


def draw_leaders(figure: Figure, drawing: Leaders) -> None:
    leaders = [each for each in drawing.rows if each.is_leader]
    if not leaders:
        figure.text(0.5, 0.5, NOTHING_SIGNIFICANT, ha="center")
        return
    shown = leaders[:_MOST_LEADERS]
    some = f"Leaders of the first {len(shown)} of {len(leaders)} groups"
    _draw(figure, shown, "Leader of each group" if len(shown) == len(leaders) else some)


def draw_discoveries(figure: Figure, drawing: Discoveries) -> None:
    rows, shown = drawing.rows, drawing.rows[:_MOST_LEADERS]
    labels = [f"{each.row['motif']}\n{shorten(resemblance(each.row), 26)}".strip() for each in shown]
    title = "Discovered motifs" if len(shown) == len(rows) else f"The first {len(shown)} of {len(rows)} motifs"
    _draw(figure, shown, title, labels)


def _draw(figure: Figure, signals: list[Signal], title: str, labels: list[str] | None = None) -> None:
    rows = [each.row for each in signals]
    figure.set_size_inches(WIDTH, 1.0 + 0.42 * len(rows))
    logos, fractions, evidence = figure.subplots(1, 3, sharey=True, width_ratios=(5, 3, 3))
    draw_logo_column(logos, signals, labels)
    logos.set_title(title)
    _fractions(fractions, rows)
    _evidence(evidence, rows)


def _fractions(axes: Axes, rows: list[Row]) -> None:
    for column, offset, colour, label in (("share", -0.19, BLUE, "Input"), ("control_share", 0.19, GREY, "Controls")):
        bars = axes.barh(np.arange(len(rows)) + offset, [row[column] for row in rows], 0.38, color=colour, label=label)
        axes.bar_label(
            bars, fmt=lambda fraction: f"{fraction:.{int(fraction < 0.095)}%}", padding=2, fontsize=SMALL - 1
        )
    axes.margins(x=0.22)
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(axes.get_xlim()[1], 1)])
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_xlabel("Sequences with a site")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0, handlelength=1, columnspacing=1)
    axes.tick_params(left=False)


def _evidence(axes: Axes, rows: list[Row]) -> None:
    heights = [surprise(row["pvalue"]) for row in rows]
    bars = axes.barh(range(len(rows)), heights, 0.5, color=BLUE)
    axes.bar_label(bars, [probability_text(row["pvalue"]) for row in rows], padding=2, fontsize=SMALL)
    if max(heights) > _WIDE_RANGE * max(min(heights), 1):
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set_xticks([0, *10 ** np.arange(1, int(np.log10(max(heights))) + 1)])
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_locator=NullLocator())
    axes.set_xlabel(surprise_label("pvalue"))
    axes.margins(x=0.8)
    axes.tick_params(left=False)
