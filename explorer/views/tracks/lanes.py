"""The extra rows. They are lanes of one figure, since each further figure slows every pan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import models

from stempeak.core.genome.addresses import Locus
from stempeak.core.support.arrays import Floats
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, Signal, corner_labels
from stempeak.explorer.views.tracks.figures import (
    AXIS_HEIGHT,
    LEFT_BORDER,
    OWN_COLOUR,
    Rows,
    add_boxes,
    fill,
    fill_records,
    ruler,
    source,
    text_glyph,
    text_style,
    title_style,
)
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.notices import DATA

_GAP = 3  # Pixels above each lane.
_TITLE_HEIGHT = 15
_MIN_HEIGHT = 26
_USUAL_ROOM = 400  # Until the browser says.
_NO_SIGNAL = Signal(np.zeros(1), np.empty(0))


class Lanes:
    """The figure for one set of rows. Bokeh fails on a label that is added to a figure on show.

    A signal's renderer has its row's key as its name, and a vertical range of its own. If the lanes
    stand `alone`, they fill the six rows' place, carry the ruler and have their titles above them.
    """

    def __init__(self, state: State, rows: Rows, keys: Sequence[str], alone: bool) -> None:
        self.state = state
        self.made_for = sorted(keys), alone
        self.alone = alone
        self.room = _USUAL_ROOM
        """The height that lanes share if they stand alone, in pixels."""
        self.plot = plot = rows.plot("extra_rows", models.Range1d(1, 0))
        if alone:
            plot.update(sizing_mode="stretch_both", min_border_bottom=AXIS_HEIGHT)
            plot.below = [rows.x_axis()]
        else:
            plot.update(sizing_mode="stretch_width", styles={"max-height": "60%"})
        rule = models.HSpan(line_color=colours.RULE)
        self._rules = plot.add_glyph(source("y"), rule, name="rules")
        self._signals = {key: self._add_signal(key) for key in keys}
        line = models.Line(line_color=colours.INK, line_alpha=0.6, line_width=0.8)
        self._replicates = plot.add_glyph(source("x", "y"), line, name="replicates")
        self._boxes = add_boxes(plot)
        arrow = models.Scatter(marker="triangle", angle="angle", size=7, **OWN_COLOUR)
        self._arrows = plot.add_glyph(source("x", "y", "angle", "colour"), arrow)
        text = text_glyph("colour", text_align="center")
        self._texts = plot.add_glyph(source("x", "y", "text", "colour"), text, name="texts")
        self._lanes: dict[str, tuple[int, int]] = {}
        """The top and the bottom of each, less any title, in pixels from the figure's top."""
        self._arranged: Any = None
        self._ranges: dict[str, tuple[float, float]] = {}

    def draw(self, loaded: Locus, pixels: int, border: int) -> Any:
        """Show the rows over `loaded`, which holds the locus on screen and is `pixels` wide."""
        layout = self.state.row_layout
        self._arrange(layout.slim, [layout.choice(row.key).size for row in layout.slim], border)
        read: dict[ExtraRow, Any] = {row: self._read(row, loaded, pixels) for row in layout.slim}
        signals = {row: each for row, each in read.items() if not row.marks}
        ranges = layout.ranges(signals, self.state.viewport.locus)
        lines: list[Floats] = [np.empty((2, 0))]
        for row, signal in signals.items():
            if self.state.display.locked and row.key in self._ranges:
                ranges[row.key] = layout.choice(row.key).limits(*self._ranges[row.key])
            else:
                self._ranges[row.key] = ranges[row.key]
            lines += self._draw_signal(row.key, signal, *ranges[row.key])
        x, y = np.hstack(lines)
        fill(self._replicates.data_source, x=x, y=y.astype(np.float32))
        for key, text in corner_labels(signals, ranges).items():
            self._signals[key][1].text = text
        self._draw_marks({row: each for row, each in read.items() if row.marks})
        fill(self._rules.data_source, y=[bottom for _, bottom in self._lanes.values()])
        return self.plot

    def _read(self, row: ExtraRow, loaded: Locus, pixels: int) -> Any:
        try:
            return row.read(loaded, pixels)
        except InputError as error:
            if all(notice.text != str(error) for notice in self.state.notices.shown):
                self.state.notices.notify(str(error), "error", DATA)
            return () if row.marks else _NO_SIGNAL

    def _arrange(self, rows: Sequence[ExtraRow], sizes: Sequence[float], border: int) -> None:
        wanted = [(row.key, row.title, row.colour) for row in rows], sizes, self.room, border
        if wanted == self._arranged:
            return
        self._arranged = wanted
        above = _TITLE_HEIGHT if self.alone else 0
        heights = np.array([row.height for row in rows]) * sizes + above
        if self.alone and (leading := np.array([row.leads for row in rows])).any():
            shares = np.array(sizes)[leading]
            left = self.room - above - heights[~leading].sum()
            heights[leading] = np.maximum(left * shares / shares.sum(), _MIN_HEIGHT)
        ends = np.cumsum([above, *heights]).round().astype(int).tolist()
        self._lanes = {row.key: (ends[at] + above, ends[at + 1]) for at, row in enumerate(rows)}
        titles = [self._title(row, ends[-1], border) for row in rows]
        self.plot.y_range.start = ends[-1]
        if self.alone:
            self.plot.elements = [*titles, ruler(border)]
        else:
            self.plot.update(elements=titles, height=ends[-1])
        for row in rows:
            if not row.marks:
                renderer, label = self._signals[row.key]
                renderer.glyph.fill_color = row.colour
                # The first has a line of its own, where a long title cannot meet it.
                label.y = 2 if row is rows[0] else self._lanes[row.key][0] - above + 2

    def _title(self, row: ExtraRow, total: int, border: int) -> Any:
        top, bottom = self._lanes[row.key]
        place = {"top": f"{top / total:.2%}", "height": f"{(bottom - top) / total:.2%}"}
        place |= {"left": "0", "width": f"{LEFT_BORDER}px"}
        if self.alone:
            place = {
                "top": f"calc((100% - {AXIS_HEIGHT}px) * {(top - _TITLE_HEIGHT) / total:.4f})",
                "height": f"{_TITLE_HEIGHT}px",
                "left": f"{border - 6}px",
                "right": "0",
                "pointer-events": "none",
            }
        font = "600 11px/15px" if row.leads else "11px/15px"
        return models.Pane(
            styles={"position": "absolute", **place},
            stylesheets=[title_style([row.title], 0, font, "calc(100% - 16px)")],
            html_attributes={"title": row.title},
        )

    def _add_signal(self, key: str) -> tuple[Any, Any]:
        plot = self.plot
        plot.extra_y_ranges = {**plot.extra_y_ranges, key: models.Range1d(0, 1)}
        area = models.VAreaStep(x="x", y1=0, y2="y", step_mode="after")
        renderer = plot.add_glyph(source("x", "y"), area, y_range_name=key, name=key)
        right = models.Node(target="frame", symbol="right", offset=-3)
        label = models.Label(x=right, y=0, text_align="right", text_baseline="top")
        label.update(**text_style(10, colours.MUTED))
        plot.add_layout(label)
        return renderer, label

    def _draw_signal(self, key: str, signal: Signal, low: float, high: float) -> list[Floats]:
        """Draw its area, and return the points of its replicates' lines, each ended by a NaN."""
        renderer = self._signals[key][0]
        top, bottom = self._lanes[key]
        floor = min(max(0, low), high)
        values = np.clip(np.nan_to_num(np.append(signal.values, floor)), low, high)
        steps = np.append(True, values[1:] != values[:-1])
        steps[-1] = True
        fill(renderer.data_source, x=signal.edges[steps] + 0.5, y=values[steps].astype(np.float32))
        renderer.glyph.y1 = floor
        per_pixel = (high - low) / max(bottom - top - (0 if self.alone else _GAP), 1)
        start = low - (self.plot.y_range.start - bottom) * per_pixel
        self.plot.extra_y_ranges[key].update(start=start, end=low + bottom * per_pixel)
        x = np.append((signal.edges[:-1] + signal.edges[1:] + 1) / 2, np.nan)
        heights = ((np.clip(each, low, high) - low) / per_pixel for each in signal.replicates)
        return [np.array([x, np.append(bottom - each, np.nan)]) for each in heights]

    def _draw_marks(self, marks: dict[ExtraRow, Any]) -> None:
        boxes = []
        arrows = []
        texts = []
        for row, listed in marks.items():
            top, bottom = self._lanes[row.key]
            y = (top + bottom) / 2
            half = (bottom - top) / 5
            for mark in listed:
                left = mark.start + 0.5
                right = mark.end + 0.5
                colour = mark.colour or row.colour
                if mark.text:
                    texts.append(((left + right) / 2, y, mark.text, colour))
                    continue
                boxes.append((left, right, y - half, y + half, colour, mark.name))
                if mark.strand in ("+", "-"):
                    x, turn = (right, -1) if mark.strand == "+" else (left, 1)
                    arrows.append((x, y, turn * np.pi / 2, colour))
        for renderer, records in (self._boxes, boxes), (self._arrows, arrows), (self._texts, texts):
            fill_records(renderer, records)
            renderer.visible = bool(marks)
