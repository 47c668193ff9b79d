"""The extra rows of the print figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stempeak.core.genome.addresses import Locus
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, Mark, RowLayout, corner_labels
from stempeak.explorer.plots.vector import printable


def draw_extra_rows(rows: Mapping[str, Any], layout: RowLayout, locus: Locus, pixels: int) -> None:
    """Draw each extra row on its axes, which `rows` holds by key."""
    read: dict[ExtraRow, Any] = {row: row.read(locus, pixels) for row in layout.slim}
    ranges = layout.ranges({row: each for row, each in read.items() if not row.marks}, locus)
    labels = corner_labels((row for row in read if not row.marks), ranges)
    for row, content in read.items():
        axes = rows[row.key]
        axes.set_yticks([])
        if row.marks:
            _draw_marks(axes, content, row.colour)
            continue
        if len(content.values):
            values = np.nan_to_num(content.values)
            axes.stairs(values, content.edges + 0.5, fill=True, color=row.colour, gid=row.key)
        axes.set_ylim(ranges[row.key])
        corner = {"ha": "right", "va": "top", "transform": axes.transAxes}
        corner["bbox"] = {"color": "white", "alpha": 0.85, "pad": 1}
        axes.text(1, 1, labels[row.key], size=7, color=colours.MUTED, **corner)


def _draw_marks(axes: Any, marks: Sequence[Mark], usual: str) -> None:
    boxes = [mark for mark in marks if not mark.text]
    spans = [(mark.start + 0.5, mark.end - mark.start) for mark in boxes]
    shades = [mark.colour or usual for mark in boxes]
    axes.broken_barh(spans, (0.25, 0.5), color=shades, linewidth=0.3)
    for mark in marks:
        style = {"color": mark.colour or usual, "clip_on": True}
        if mark.text:
            place = (mark.start + mark.end + 1) / 2, 0.5
            axes.text(*place, printable(mark.text), size=6, ha="center", va="center", **style)
        elif mark.strand in ("+", "-"):
            x, shape = (mark.end, ">") if mark.strand == "+" else (mark.start, "<")
            axes.plot(x + 0.5, 0.5, shape, markersize=3, **style)
    axes.set_ylim(0, 1)
    axes.spines["left"].set_visible(False)
