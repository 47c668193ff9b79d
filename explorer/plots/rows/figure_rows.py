"""The extra rows and the genes of the print figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from stempeak.core.annotations.genes.gene_models import Gene
from stempeak.core.genome.addresses import Locus
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, Mark, RowLayout, Signal, corner_labels
from stempeak.explorer.plots.rows.gene_lanes import Placed, label
from stempeak.explorer.plots.vector import printable

_UNDER_REPLICATES = 0.35  # The opacity of a signal that has lines over it.


def draw_extra_rows(
    rows: Mapping[str, Any], layout: RowLayout, locus: Locus, pixels: int, legend: dict[str, Artist]
) -> dict[str, str]:
    """Draw each extra row on its axes in `rows`, add to `legend`, and return the ranges as text."""
    read: dict[ExtraRow, Any] = {row: row.read(locus, pixels) for row in layout.slim}
    signals = {row: each for row, each in read.items() if not row.marks}
    ranges = layout.ranges(signals, locus)
    for row, content in read.items():
        axes = rows[row.key]
        if row.marks:
            inside = [each for each in content if each.end > locus.start and each.start < locus.end]
            _draw_marks(axes, inside, row.colour, legend)
        else:
            _draw_signal(axes, content, row, legend)
            axes.set(ylim=ranges[row.key], yticks=ranges[row.key][1:])
            axes.yaxis.set_major_formatter("{x:,g}")
    return corner_labels(signals, ranges)


def _draw_signal(axes: Any, signal: Signal, row: ExtraRow, legend: dict[str, Artist]) -> None:
    if not len(signal.values):
        return
    edges = signal.edges + 0.5
    opacity = _UNDER_REPLICATES if len(signal.replicates) else 1
    values = np.nan_to_num(signal.values)
    axes.stairs(values, edges, fill=True, color=row.colour, alpha=opacity, gid=row.key)
    for values in signal.replicates:
        axes.plot((edges[:-1] + edges[1:]) / 2, values, color=row.colour, linewidth=0.6)
    if len(signal.replicates):
        legend["Mean of the replicates"] = Patch(color=colours.CURVE, alpha=opacity, linewidth=0)
        legend["Each replicate"] = Line2D([], [], color=colours.CURVE, linewidth=0.6)


def _draw_marks(axes: Any, marks: Sequence[Mark], usual: str, legend: dict[str, Artist]) -> None:
    boxes = [mark for mark in marks if not mark.text]
    spans = [(mark.start + 0.5, mark.end - mark.start) for mark in boxes]
    shades = [mark.colour or usual for mark in boxes]
    axes.broken_barh(spans, (0.25, 0.5), color=shades, linewidth=0.3)
    for mark in marks:
        style: dict[str, Any] = {"color": mark.colour or usual, "clip_on": True}
        if mark.kind:
            legend[mark.kind] = Patch(color=style["color"])
        if mark.text:
            place = (mark.start + mark.end + 1) / 2, 0.5
            axes.text(*place, printable(mark.text), size=6, ha="center", va="center", **style)
        elif mark.strand in ("+", "-"):
            x, shape = (mark.end, ">") if mark.strand == "+" else (mark.start, "<")
            axes.plot(x + 0.5, 0.5, shape, markersize=3, **style)
    axes.set(ylim=(0, 1), yticks=[])
    axes.spines["left"].set_visible(False)


def draw_genes(
    axes: Any, placed: list[Placed], unnamed: list[Gene], locus: Locus, lanes: int, colour: str
) -> None:
    """Draw the genes. Those with no room for a name share the last lane, in grey."""
    drawn = [(each.gene, each.lane, colour) for each in placed]
    for gene, lane, shade in drawn + [(each, lanes - 1, colours.PENDING) for each in unnamed]:
        start = max(gene.locus.start, locus.start)
        end = min(gene.locus.end, locus.end)
        axes.hlines(lane + 0.8, start + 0.5, end + 0.5, shade, linewidth=0.6)
        exons = [(left + 0.5, right - left) for left, right in gene.exons.tolist()]
        axes.broken_barh(exons, (lane + 0.65, 0.3), color=shade, linewidth=0.2)
    names = [(each.label_start, each.lane, label(each.gene)) for each in placed]
    if unnamed:
        names.append((locus.start + 0.5, lanes - 1, f"{len(unnamed)} more, in grey"))
    for left, lane, name in names:
        axes.text(left, lane + 0.55, printable(name), size=7, style="italic", clip_on=True)
    axes.set(ylim=(lanes + 0.1, 0), yticks=[])
    axes.spines["left"].set_visible(False)
