"""The strongest rows of `variants`: both alleles, aligned under the motif's logo."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from motifstat.model.alphabet import shared_ends
from motifstat.model.arrays import Floats
from motifstat.model.table import Row
from motifstat.plots import logos
from motifstat.plots.drawings import MOST_VARIANTS, SITE_CONTEXT, AlleleAlignment, AlleleAlignments
from motifstat.plots.labels import motif_label, probability_text, shorten
from motifstat.plots.logo_panels import draw_logo
from motifstat.plots.style import SMALL, WIDTH

_LEAST_COLUMNS, _MOST_GAPS = 24, 12
_CHANGED = "#F0E442"


def draw(figure: Figure, drawing: AlleleAlignments) -> None:
    shown = sorted(drawing.rows, key=lambda each: (each.rank, -abs(each.row["effect"])))[:MOST_VARIANTS]
    shown.sort(key=lambda each: -abs(each.row["effect"]))
    aligned = list(map(_columns, shown))
    figure.set_size_inches(WIDTH, 0.1 + 1.5 * len(shown))
    for axes, each, columns in zip(figure.subplots(len(shown), squeeze=False)[:, 0], shown, aligned):
        _draw_row(axes, each.row, each.frequencies, columns, max(_LEAST_COLUMNS, *map(len, aligned)))


def _columns(alignment: AlleleAlignment) -> list[tuple[str, str, int | None]]:
    """Return the reference's base, the alternative's, and the column of the logo, around the better site."""
    ref, alt = alignment.alleles
    before, after = shared_ends(ref, alt)
    size = max(len(ref), len(alt))
    ref, alt = (each[: len(each) - after].ljust(size - after, "-") + each[len(each) - after :] for each in (ref, alt))
    places = [at for at, base in enumerate((ref, alt)[alignment.better]) if base != "-"]
    site = places[alignment.start : alignment.start + len(alignment.frequencies)]
    changed = range(before, min(size - after, before + _MOST_GAPS))
    kept = sorted(
        {*site, *changed, *range(site[0] - SITE_CONTEXT, site[0]), *range(site[-1], site[-1] + SITE_CONTEXT + 1)}
    )
    columns: list[tuple[str, str, int | None]] = []
    for previous, at in zip([kept[0] - 1, *kept], kept):
        if at > previous + 1:
            columns.append(("\N{HORIZONTAL ELLIPSIS}", "\N{HORIZONTAL ELLIPSIS}", None))
        columns.append((ref[at], alt[at], site.index(at) if at in site else None))
    return columns


def _draw_row(axes: Axes, row: Row, logo: Floats, columns: list[tuple[str, str, int | None]], width: int) -> None:
    for at, (ref, alt, column) in enumerate(columns):
        if ref != alt:
            axes.axvspan(at, at + 1, color=_CHANGED, alpha=0.45, linewidth=0, zorder=0)
        if column is not None:
            draw_logo(axes, logo[column : column + 1], left=at)
        for base, height in ((ref, -0.5), (alt, -1.2)):
            colour = logos.COLOURS.get(base, "black") if column is not None else "grey"
            size = min(10, 420 / width)
            axes.text(at + 0.5, height, base, color=colour, size=size, weight="bold", ha="center", va="center")
    for allele, height in (("ref", -0.5), ("alt", -1.2)):
        if row[f"{allele}_score"] is not None:
            drawn = "".join(ref if allele == "ref" else alt for ref, alt, column in columns if column is not None)
            where = "" if drawn == row[f"{allele}_site"] else " (shifted)"
            text = (
                f"best site{where}: score {row[f'{allele}_score']:.1f}, p = {probability_text(row[f'{allele}_pvalue'])}"
            )
            axes.text(width + 0.5, height, text.replace("-", "\N{MINUS SIGN}"), size=SMALL, va="center")
    verb, effect = "gains" if row["effect"] > 0 else "loses", f"{row['effect']:+.1f}".replace("-", "\N{MINUS SIGN}")
    strand = "forward" if row["strand"] == "+" else "reverse"
    axes.set_title(
        f"{shorten(row['variant'], 24)} {verb} {motif_label(row, 24)} on the {strand} strand:\n"
        f"effect {effect}, p = {probability_text(row['pvalue'])}",
        size=9,
    )
    axes.set(xlim=(0, width), ylim=(-1.6, logos.MOST_BITS), xticks=[])
    axes.set_yticks([-0.5, -1.2], ["Reference", "Alternative"])
    axes.tick_params(left=False)
    axes.spines[:].set_visible(False)
