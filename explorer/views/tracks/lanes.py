"""The extra rows. They are lanes of one figure, since each further figure slows every pan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import models

from stempeak.core.genome.addresses import Locus
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import ExtraRow, Signal, corner_labels
from stempeak.explorer.views.tracks.figures import (
    LEFT_BORDER,
    OWN_COLOUR,
    Rows,
    add_boxes,
    fill,
    fill_records,
    source,
    text_glyph,
    text_style,
    title_style,
)
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.state.notices import DATA

_GAP = 3  # Pixels above each lane.
_NO_SIGNAL = Signal(np.zeros(1), np.empty(0))


class Lanes:
    """A signal's renderer has its row's key as its name, and a vertical range of its own."""

    def __init__(self, state: State, rows: Rows) -> None:
        self.state = state
        self.plot = plot = rows.plot(
            "extra_rows", models.Range1d(1, 0), sizing_mode="stretch_width"
        )
        plot.styles = {"max-height": "60%"}
        rule = models.HSpan(line_color=colours.RULE)
        self._rules = plot.add_glyph(source("y"), rule, name="rules")
        self._boxes = add_boxes(plot)
        arrow = models.Scatter(marker="triangle", angle="angle", size=7, **OWN_COLOUR)
        self._arrows = plot.add_glyph(source("x", "y", "angle", "colour"), arrow)
        text = text_glyph("colour", text_align="center")
        self._texts = plot.add_glyph(source("x", "y", "text", "colour"), text, name="texts")
        self._lanes: dict[str, tuple[int, int]] = {}
        self._signals: dict[str, tuple[Any, Any]] = {}
        self._arranged: Any = None
        self._ranges: dict[str, tuple[float, float]] = {}

    def draw(self, loaded: Locus, pixels: int) -> Any:
        """Show the rows over `loaded`, which holds the locus on screen and is `pixels` wide."""
        state = self.state
        layout = self.state.row_layout
        rows = layout.slim
        self._arrange(rows, [round(row.height * layout.choice(row.key).size) for row in rows])
        read: dict[ExtraRow, Any] = {row: self._read(row, loaded, pixels) for row in rows}
        signals = {row: each for row, each in read.items() if not row.marks}
        ranges = layout.ranges(signals, state.viewport.locus)
        for row, signal in signals.items():
            if state.display.locked and row.key in self._ranges:
                ranges[row.key] = layout.choice(row.key).limits(*self._ranges[row.key])
            else:
                self._ranges[row.key] = ranges[row.key]
            self._draw_signal(row.key, signal, *ranges[row.key])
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

    def _arrange(self, rows: Sequence[ExtraRow], heights: Sequence[int]) -> None:
        wanted = [(row.key, row.title, row.colour, row.marks) for row in rows], heights
        if wanted == self._arranged:
            return
        self._arranged, plot, total = wanted, self.plot, sum(heights)
        ends = np.cumsum([0, *heights]).tolist()
        self._lanes = {row.key: (ends[at], ends[at + 1]) for at, row in enumerate(rows)}
        plot.height = total
        plot.y_range.start = total
        plot.elements = [_title(row, *self._lanes[row.key], total) for row in rows]
        for row in rows:
            if not row.marks:
                if row.key not in self._signals:
                    self._add_signal(row.key)
                renderer, label = self._signals[row.key]
                renderer.glyph.fill_color = row.colour
                label.y = self._lanes[row.key][0] + 1
        for key, parts in self._signals.items():
            for part in parts:
                part.visible = key in self._lanes

    def _add_signal(self, key: str) -> None:
        plot = self.plot
        plot.extra_y_ranges = {**plot.extra_y_ranges, key: models.Range1d(0, 1)}
        area = models.VAreaStep(x="x", y1=0, y2="y", step_mode="after")
        renderer = plot.add_glyph(source("x", "y"), area, y_range_name=key, name=key)
        label = models.Label(x=3, y=0, x_units="screen", text_baseline="top")
        label.update(background_fill_color="#fafbfc", background_fill_alpha=0.9)
        label.update(**text_style(10, colours.MUTED))
        plot.add_layout(label)
        self._signals[key] = renderer, label

    def _draw_signal(self, key: str, signal: Signal, low: float, high: float) -> None:
        (renderer, _) = self._signals[key]
        (top, bottom) = self._lanes[key]
        floor = min(max(0, low), high)
        values = np.clip(np.nan_to_num(np.append(signal.values, floor)), low, high)
        steps = np.append(True, values[1:] != values[:-1])
        steps[-1] = True
        fill(renderer.data_source, x=signal.edges[steps] + 0.5, y=values[steps].astype(np.float32))
        renderer.glyph.y1 = floor
        per_pixel = (high - low) / max(bottom - top - _GAP, 1)
        start = low - (self.plot.y_range.start - bottom) * per_pixel
        self.plot.extra_y_ranges[key].update(start=start, end=low + bottom * per_pixel)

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


def _title(row: ExtraRow, top: int, bottom: int, total: int) -> Any:
    place = {"top": f"{top / total:.2%}", "height": f"{(bottom - top) / total:.2%}", "left": "0"}
    return models.Pane(
        styles={"position": "absolute", "width": f"{LEFT_BORDER}px", **place},
        stylesheets=[title_style([row.title], 0, "11px/15px")],
        html_attributes={"title": row.title},
    )
