"""The print figure: the rows at one locus, or at two side by side (Figures 1 and 7)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.evidence.tracks import ROWS, window_of
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import fitted
from stempeak.core.result import Result
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import USUAL_COLOURS, RowLayout
from stempeak.explorer.plots.rows.figure_rows import draw_extra_rows, draw_genes
from stempeak.explorer.plots.rows.figure_six_rows import draw_six_rows
from stempeak.explorer.plots.rows.gene_lanes import in_lanes
from stempeak.explorer.plots.vector import Drawing, add_legend, printable, render, wrapped

FORMATS = ("svg", "pdf", "png")

_WIDTH = 7.2  # Inches: a journal's two columns.
_ROW_HEIGHT = 0.8  # Inches, of one of the six.
_TEXT_LINE = 0.13  # Inches.
_GAP = 0.12  # Inches between rows.
_PIXELS = 1200
_ROW_PIXELS = 64  # An extra row of this height on screen is as high as one of the six.
_MAX_GENE_LANES = 7
_GENE_LANE_HEIGHT = 0.3  # Of one of the six.
_LETTERS = 88  # About as many letters of a name as fit across the rows.
_LETTERS_BESIDE = 22  # If a row's name is longer, all names go above their rows.


def render_figure(result: Result, loci: Sequence[Locus], format: str, **options: Any) -> bytes:
    """Return the figure of `draw_figure` as SVG, PDF or PNG."""
    if format not in FORMATS:
        raise InputError(f"A figure cannot be saved as {format!r}. Choose {', '.join(FORMATS)}.")
    return render(lambda: draw_figure(result, loci, **options), format)


def draw_figure(
    result: Result,
    loci: Sequence[Locus],
    *,
    genes: Genes | None = None,
    stranded: bool = False,
    layout: RowLayout | None = None,
    note: str = "",
) -> Figure:
    """Return the figure, in which each row's axes are labelled with its key.

    Each locus has its own vertical scales, as in the paper. `note` starts the caption.
    """
    layout = layout or RowLayout()
    if not 1 <= len(loci) <= 2:
        raise InputError(f"A figure shows one locus or two, not {len(loci)}.")
    loci = [fitted(locus, result.genome) for locus in loci]
    pixels = _PIXELS // len(loci)
    genes = genes if layout.shows("genes") else None
    six = layout.printed
    titles = {key: layout.title(key, ROWS[key]) for key in six}
    titles |= {row.key: row.title for row in layout.slim}
    gene_lanes = []
    if genes is not None:
        titles["genes"] = layout.title("genes", "Genes")
        for locus in loci:
            letter = (locus.end - locus.start) * len(loci) / _LETTERS
            gene_lanes.append(in_lanes(genes.window(locus), locus, letter, _MAX_GENE_LANES))
    used = [each.lane + 1 + bool(rest) for placed, rest in gene_lanes for each in placed]
    lanes = max(used, default=1)
    keys = layout.ordered(titles)

    heights = _heights(keys, layout, lanes)
    figure = Drawing((_WIDTH, 1))
    figure.set_layout_engine("constrained", hspace=0, h_pad=0.04)
    grid = figure.subplots(len(keys), len(loci), sharex="col", squeeze=False, height_ratios=heights)
    legend: dict[str, Artist] = {}
    lines = []
    for number, locus in enumerate(loci):
        rows = dict(zip(keys, grid[:, number], strict=True))
        units = draw_extra_rows(rows, layout, locus, pixels, legend)
        if six:
            window = window_of(result, locus, pixels, stranded=stranded, coverage=layout.coverage)
            units |= draw_six_rows(rows, window, result, layout, legend)
        if gene_lanes:
            colour = layout.colour("genes", USUAL_COLOURS["genes"])
            draw_genes(rows["genes"], *gene_lanes[number], locus, lanes, colour)
        lines.append(_label_rows(rows, {} if number else titles, units, len(loci)))
    above = np.max(lines, axis=0)
    for column, locus in zip(grid.T, loci, strict=True):
        _draw_ruler(column[0], column[-1], locus, len(loci), above[0])
    figure.set_figheight(
        _ROW_HEIGHT * sum(heights) + _TEXT_LINE * above.sum() + _GAP * len(keys) + 0.7
    )
    add_legend(figure, list(legend.items()), _caption(result, note, bool(six)))
    return figure


def _heights(keys: Sequence[str], layout: RowLayout, gene_lanes: int) -> list[float]:
    """Return each row's height, as a multiple of the usual height of one of the six."""
    usual = {"genes": gene_lanes * _GENE_LANE_HEIGHT}
    leading = sum(row.leads for row in layout.slim)
    for row in layout.slim:
        least = min(max(3 / leading, 0.4), 1) if row.leads and not row.marks else 0
        usual[row.key] = max(row.height / _ROW_PIXELS, least)
    return [usual.get(key, 1) * layout.choice(key).size for key in keys]


def _label_rows(
    rows: Mapping[str, Any], titles: Mapping[str, str], units: Mapping[str, str], columns: int
) -> list[int]:
    """Write the rows' names and units outside their axes, and return the lines above each row."""
    beside = all(len(title) <= _LETTERS_BESIDE for title in titles.values())
    letters = _LETTERS // columns
    counts = []
    for key, axes in rows.items():
        axes.set_label(key)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=7, length=2.5, width=0.6)
        title = titles.get(key, "")
        unit = units.get(key, "")
        lines = _write_above(axes, wrapped(unit, letters), 1, 0, size=7, color=colours.MUTED)
        if beside:
            axes.set_ylabel(printable(title), rotation=0, ha="right", va="center", size=8)
            axes.yaxis.labelpad = 7
        else:
            start = 0 if len(title) + len(unit) < 0.9 * letters else lines
            lines = start + _write_above(axes, wrapped(title, letters), 0, start, size=7.5)
        counts.append(lines)
    if beside:
        axes.figure.align_ylabels(list(rows.values()))
    return counts


def _write_above(axes: Any, text: str, side: int, lines_below: int, **style: Any) -> int:
    """Write text above the left (0) or right (1) end of a row, and return its number of lines."""
    if text:
        offset = 0, 2 + 72 * _TEXT_LINE * lines_below
        place = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
        axes.annotate(text, (side, 1), offset, ha=("left", "right")[side], **place, **style)
    return len(text.splitlines())


def _draw_ruler(first: Any, last: Any, locus: Locus, columns: int, lines_above: int) -> None:
    """Draw the locus above the rows, and the 1-based positions and a scale bar below them."""
    pad = 6 + 72 * _TEXT_LINE * lines_above
    first.set_title(wrapped(str(locus), 80 // columns), size=9, y=1, pad=pad)
    right = locus.end + 0.5
    last.set_xlim(locus.start + 0.5, right)
    last.xaxis.set_major_locator(MaxNLocator(6 // columns, integer=True, steps=[1, 2, 5]))
    last.xaxis.set_major_formatter("{x:,.0f}")
    last.set_xlabel("Position (bp)", loc="left", size=8)

    length, label = scale_bar(locus.end - locus.start)
    below = offset_copy(last.get_xaxis_transform(), last.figure, y=-21, units="points")
    style: dict[str, Any] = {"color": colours.INK, "transform": below, "clip_on": False}
    bar = Line2D([right - length, right], [0, 0], solid_capstyle="butt", gid="scale-bar", **style)
    last.add_artist(bar)
    last.text(right - length, 0, f"{label}  ", size=8, ha="right", va="center", **style)


def scale_bar(span: int) -> tuple[int, str]:
    """Return the longest round length that is at most a quarter of the span, and its label."""
    most = max(span // 4, 1)
    power = 10 ** int(math.log10(most))
    length = max(step * power for step in (1, 2, 5) if step * power <= most)
    size, unit = next(
        each for each in ((10**6, "Mb"), (1000, "kb"), (1, "bp")) if each[0] <= length
    )
    return length, f"{length // size} {unit}"


def _caption(result: Result, note: str, of_the_call: bool) -> str:
    """Return what the figure was made from. The call's settings matter only to the six rows."""
    sentences = [note]
    if of_the_call:
        settings = result.settings
        if result.dataset.inputs is None and not note:
            sentences.append("Simulated reads.")
        sentences.append(
            f"Method {settings.method}, shift {result.peak_model.shift} bp, kernel width "
            f"{settings.kernel_width} bp, minimum background {result.lambda_l:.3g} tags per base."
        )
    return " ".join(filter(None, sentences))
