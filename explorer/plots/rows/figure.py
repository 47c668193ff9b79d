"""The six rows on paper, at one locus or two side by side (Figures 1 and 7)."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from stempeak.core.annotations.genes.gene_models import Gene, Genes
from stempeak.core.evidence.tracks import ROWS, Counts, Window, window_of
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import fitted
from stempeak.core.result import Result
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import PLOTTED, RowLayout
from stempeak.explorer.plots.rows.figure_rows import draw_extra_rows
from stempeak.explorer.plots.rows.gene_lanes import Placed, in_lanes, label
from stempeak.explorer.plots.vector import Drawing, printable, render

FORMATS = ("svg", "pdf", "png")

_WIDTH = 7.2
_ROW_HEIGHT = 0.95  # Inches: a journal's two columns.
_PIXELS = 1200
_ROW_PIXELS = 72  # An extra row of this height on screen is as high as one of the six.
_GENE_LANES = (3, 7)  # The least and the most.
_LETTERS = 92
"""About as many letters of a gene's name as fit across the page."""
_MARKERS: dict[bool, dict[str, Any]] = {
    False: {"marker": "o", "markersize": 2.6, "color": colours.NOT_SIGNIFICANT},
    True: {"marker": "^", "markersize": 5, "color": colours.SIGNIFICANT},
}
_LEVEL: dict[str, Any] = {"color": colours.THRESHOLD, "linewidth": 0.8, "linestyle": (0, (4, 2))}


def render_figure(
    result: Result,
    loci: Sequence[Locus],
    format: str,
    *,
    genes: Genes | None = None,
    stranded: bool = False,
    layout: RowLayout | None = None,
) -> bytes:
    """Return the figure as SVG, PDF or PNG. Each locus has its own scales, as in the paper."""
    if format not in FORMATS:
        raise InputError(f"A figure cannot be saved as {format!r}. Choose {', '.join(FORMATS)}.")
    return render(
        lambda: draw_figure(result, loci, genes=genes, stranded=stranded, layout=layout), format
    )


def draw_figure(
    result: Result,
    loci: Sequence[Locus],
    *,
    genes: Genes | None = None,
    stranded: bool = False,
    layout: RowLayout | None = None,
) -> Figure:
    """Return the figure, in which each row's axes are labelled with its key."""
    layout = layout or RowLayout()
    if not 1 <= len(loci) <= 2:
        raise InputError(f"A figure shows one locus or two, not {len(loci)}.")
    windows = [
        window_of(
            result,
            fitted(locus, result.genome),
            _PIXELS // len(loci),
            stranded=stranded,
            coverage=layout.coverage,
        )
        for locus in loci
    ]
    return _figure(result, windows, genes if layout.shows("genes") else None, layout)


def _figure(
    result: Result, windows: Sequence[Window], genes: Genes | None, layout: RowLayout
) -> Figure:
    titles = {**ROWS, **{row.key: row.title for row in layout.slim}}
    titles |= {} if genes is None else {"genes": "Genes"}
    hidden = [row for row in ROWS if row not in layout.main]
    titles = {row: title for row, title in titles.items() if row not in hidden}
    least, most = _GENE_LANES
    layouts = [
        in_lanes(genes.window(at), at, (at.end - at.start) * len(windows) / _LETTERS, most)
        for at in (window.locus for window in windows)
        if genes is not None
    ]
    used = [each.lane + 1 + bool(rest) for placed, rest in layouts for each in placed]
    lanes = max([least, *used])
    usual = {"genes": lanes / least, **{row.key: row.height / _ROW_PIXELS for row in layout.slim}}
    heights = [usual.get(row, 1) * layout.choice(row).size for row in titles]
    figure = Drawing((_WIDTH, _ROW_HEIGHT * sum(heights) + 1), layout="constrained")
    grid = figure.subplots(
        len(titles), len(windows), sharex="col", squeeze=False, height_ratios=heights
    )
    for number, (window, column) in enumerate(zip(windows, grid.T, strict=True)):
        rows = dict(zip(titles, column, strict=True))
        unseen = {row: Figure().add_subplot() for row in hidden}
        _draw(rows | unseen, window, result.kernel.mode)
        _set_ranges(rows, layout)
        draw_extra_rows(rows, layout, window.locus, _PIXELS // len(windows))
        if layouts:
            _draw_genes(rows["genes"], *layouts[number], window.locus, lanes)
        _lay_out(rows, window.locus, len(windows))
    for (row, title), height, axes in zip(titles.items(), heights, grid[:, 0], strict=True):
        if height >= 1 and (row in ROWS or row == "genes"):
            axes.set_ylabel(title)
        else:
            name = fill(printable(title), 14, max_lines=2, placeholder="…")
            axes.set_ylabel(name, rotation=0, ha="right", va="center", size=7.5, parse_math=False)
    figure.align_ylabels([axes for axes in grid[:, 0] if axes.yaxis.label.get_rotation()])

    keys = {
        f"Significant at FDR {result.settings.fdr:g}": {**_MARKERS[True], "linestyle": ""},
        "Other maximum": {**_MARKERS[False], "linestyle": ""},
        "Floor on the background; BH threshold": _LEVEL,
    }
    settings = result.settings
    caption = (
        f"{'Simulated reads. ' if result.dataset.inputs is None else ''}Method {settings.method}, "
        f"shift {result.peak_model.shift} bp, kernel width {settings.kernel_width} bp, "
        f"floor {result.lambda_l:.3g} tags / bp"
    )
    handles = [Line2D([], [], label=text, **style) for text, style in keys.items()]
    figure.legend(
        handles=handles, loc="outside lower center", ncols=3, frameon=False, title=caption
    )
    return figure


def _draw(rows: dict[str, Any], window: Window, mode: float) -> None:
    """Draw the six rows. Positions are 1-based, as the locus is written."""
    _draw_tags(rows["control"], window.control, window, colours.CONTROL)
    _draw_tags(rows["ip"], window.ip, window, colours.IP)
    curve = window.curve
    background = window.background
    maxima = window.maxima
    rows["smoothed"].fill_between(curve.x + 1, curve.y, color=colours.CURVE_FILL, linewidth=0)
    rows["smoothed"].plot(curve.x + 1, curve.y, color=colours.CURVE, linewidth=0.7)
    rows["background"].plot(background.x + 1, background.y, color=colours.PENDING, linewidth=0.5)
    rows["background"].axhline(window.lambda_l, **_LEVEL)
    rows["pvalue"].axhline(window.threshold, **_LEVEL)
    for significant, style in _MARKERS.items():
        chosen = maxima["significant"] == significant
        for row, column in PLOTTED.items():
            points = maxima["position"][chosen] + 1, maxima[column][chosen]
            name = f"{row}-{'peaks' if significant else 'maxima'}"
            rows[row].plot(*points, linestyle="", markeredgewidth=0, gid=name, **style)
    if "summit_start" in maxima:
        spans = (
            maxima[key][maxima["significant"]] for key in ("height", "summit_start", "summit_end")
        )
        heights, starts, ends = spans
        rows["smoothed"].hlines(
            heights, starts + 0.5, ends + 0.5, colours.SIGNIFICANT, linewidth=0.7
        )

    tops = {
        "smoothed": curve.y.max(initial=3 * mode),
        "background": np.append(maxima["lambda0"], background.y).max(initial=window.lambda_l),
        "pvalue": maxima["neg_log10_p"].max(initial=window.threshold),
    }
    for row, top in tops.items():
        rows[row].set_ylim(-0.05 * (top or 1), 1.15 * (top or 1))
        rows[row].yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
        rows[row].yaxis.set_major_formatter("{x:g}")
    snr = maxima["snr"][maxima["snr"] > 0]
    low, high = np.log10([snr.min(initial=1), snr.max(initial=10)])
    rows["snr"].set_ylim(10 ** (low - 0.15), 10 ** (high + 0.15))
    rows["snr"].set_yscale("log")
    rows["snr"].set_yticks(10.0 ** np.arange(np.ceil(low), high + 0.15, (high - low) // 4 + 1))
    rows["snr"].yaxis.set_major_formatter("{x:,g}")
    rows["snr"].yaxis.set_minor_locator(NullLocator())


def _set_ranges(rows: dict[str, Any], layout: RowLayout) -> None:
    if layout.same_scale and {"control", "ip"} <= rows.keys():
        wider = max((rows[row].get_ylim() for row in ("control", "ip")), key=lambda ends: ends[1])
        for row in ("control", "ip"):
            rows[row].set_ylim(wider)
    for row in layout.main:
        if (choice := layout.choice(row)).range_text:
            bottom, top = rows[row].get_ylim()
            low, high = choice.limits(bottom, top, row == "snr")
            mirrored = row in ("control", "ip") and bottom < 0 < high and not choice.low
            rows[row].set_ylim(-high if mirrored else low, high)
            if row == "snr":
                rows[row].set_yticks([low, high])


def _draw_tags(axes: Any, tags: Counts | None, window: Window, colour: str) -> None:
    def bars(x: Any, counts: Any, colour: str) -> None:
        if not window.coverage:
            axes.vlines(x + 1, 0, counts, colour, linewidth=0.6)
            return
        edges = x[:, None] + 1 + bin_size * np.array([-0.5, -0.5, 0.5, 0.5])
        levels = counts[:, None] * np.array([0, 1, 1, 0])
        axes.fill_between(edges.ravel(), levels.ravel(), color=colour, linewidth=0)

    bin_size = window.bin_size
    if tags is None:
        axes.text(
            0.5, 0.5, "No Control", color=colours.MUTED, ha="center", transform=axes.transAxes
        )
        axes.set_yticks([])
        return
    top = max(
        tags.counts.max(initial=2), 0 if tags.reverse is None else tags.reverse.max(initial=0)
    )
    unit = "tags per base" if bin_size == 1 else f"tags per {bin_size:,} bp"
    unit = "fragment coverage" if window.coverage else unit
    if tags.reverse is not None:
        colour = colours.FORWARD
        unit = f"{unit}: forward up, reverse down"
        bars(tags.x, -tags.reverse, colours.REVERSE)
    bars(tags.x, tags.counts, colour)
    axes.set_ylim(0 if tags.reverse is None else -1.1 * top, 1.3 * top)
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5]))
    axes.yaxis.set_major_formatter(lambda count, _: f"{abs(count):,.0f}")
    axes.text(
        1, 1, unit, size=7, color=colours.MUTED, ha="right", va="top", transform=axes.transAxes
    )


def _draw_genes(
    axes: Any, placed: list[Placed], unnamed: list[Gene], locus: Locus, lanes: int
) -> None:
    """Draw the genes. Those with no room for a name share the last lane, in grey."""
    drawn = [(each.gene, each.lane, colours.GENE) for each in placed]
    for gene, lane, colour in drawn + [(each, lanes - 1, colours.PENDING) for each in unnamed]:
        start = max(gene.locus.start, locus.start)
        end = min(gene.locus.end, locus.end)
        axes.hlines(lane + 0.8, start + 0.5, end + 0.5, colour, linewidth=0.6)
        exons = [(left + 0.5, right - left) for left, right in gene.exons.tolist()]
        axes.broken_barh(exons, (lane + 0.65, 0.3), color=colour, linewidth=0.2)
    names = [(each.label_start, each.lane, label(each.gene)) for each in placed]
    if unnamed:
        names.append((locus.start + 0.5, lanes - 1, f"{len(unnamed)} more, in grey"))
    for left, lane, name in names:
        axes.text(
            left,
            lane + 0.55,
            printable(name),
            parse_math=False,
            size=7,
            style="italic",
            clip_on=True,
        )
    axes.set(ylim=(lanes + 0.1, 0), yticks=[])
    axes.spines["left"].set_visible(False)


def _lay_out(rows: dict[str, Any], locus: Locus, columns: int) -> None:
    for row, axes in rows.items():
        axes.set_label(row)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=7.5, length=2.5, width=0.6)
    first = next(iter(rows.values()))
    last = next(reversed(rows.values()))
    first.set_title(printable(str(locus)), parse_math=False, size=9)
    last.set_xlim(locus.start + 0.5, locus.end + 0.5)
    last.xaxis.set_major_locator(MaxNLocator(7 // columns, integer=True, steps=[1, 2, 5]))
    last.xaxis.set_major_formatter("{x:,.0f}")
    last.set_xlabel("Position (bp)")
