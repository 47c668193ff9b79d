"""The six Bokeh figures. They are made once; a redraw only swaps their data."""

from typing import Any

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from stempeak.core.evidence.tracks import ROWS
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import RowLayout
from stempeak.explorer.views.common.parts import FONT

LEFT_BORDER, RIGHT_BORDER = 102, 12
AXIS_HEIGHT = 22
MAXIMA = ("x", "height", "lambda0", "snr", "neg_log10_p")
_SHARES = {"control": 0.8, "ip": 0.8, "smoothed": 1.5}
_PLOTTED = {"smoothed": "height", "background": "lambda0", "snr": "snr", "pvalue": "neg_log10_p"}

# Labels padded to one width, with figure and point spaces:
# if an axis changes its width, Bokeh lays out every row again.
_Y_LABELS = """
const size = Math.abs(tick), plain = String(Number(size.toPrecision(3)))
const text = plain.length > 7 ? size.toExponential() : plain
return (text.includes(".") ? text : "\\u2008" + text).padStart(7, "\\u2007")
"""
_X_LABELS = """
const clipped = range.end - tick < 0.035 * (range.end - range.start)
return clipped ? "" : tick.toLocaleString("en-US")
"""
_TOOLTIPS = [
    ("position", "@x{0,0}"),
    ("height", "@height{%.3g}"),
    ("λ̂₀", "@lambda0{%.3g}"),
    ("SNR", "@snr{0,0.0}"),
    ("−log₁₀ p", "@neg_log10_p{0.00}"),
]


def source(*columns: str) -> Any:
    """An empty source."""
    empty: Any = {name: [] for name in columns}
    return models.ColumnDataSource(empty)


def fill(target: Any, **columns: Any) -> None:
    """Swap a source's data. If it is the same, nothing is sent and its rows are not painted."""
    if not all(np.array_equal(target.data[name], column) for name, column in columns.items()):
        target.data = columns


def fill_records(renderer: Any, records: list[Any]) -> None:
    """Records hold one value for each of the source's columns, in order."""
    columns = {}
    for index, name in enumerate(renderer.data_source.data):
        values = [record[index] for record in records]
        columns[name] = (
            values if not values or isinstance(values[0], str) else np.array(values, float)
        )
    fill(renderer.data_source, **columns)


def text_style(size: int, colour: str) -> dict[str, str]:
    """The properties of text in the page's font."""
    return {"text_font": FONT, "text_font_size": f"{size}px", "text_color": colour}


def title_style(lines: list[str], bottom: int, font: str = "700 12px/15px") -> str:
    """A stylesheet that writes a row's title in its left border, where it hides no data."""
    text = "".join(f"\\{ord(character):06x}" for character in "\n".join(lines))
    return f""":host::after {{
        content: "{text}"; position: absolute; left: 10px; top: calc(50% - {bottom / 2}px);
        translate: 0 -50%; max-width: {LEFT_BORDER - 12}px;
        overflow: hidden; text-overflow: ellipsis; white-space: pre;
        font: {font} var(--font); color: var(--ink); pointer-events: none;
    }}"""


class Rows:
    """The figures by name, and the sources and lines that a redraw sets."""

    def __init__(self) -> None:
        self.x_range: Any = models.Range1d(0.5, 1000.5, min_interval=20)
        self.selection: Any = models.Span(
            dimension="height", line_color=colours.SELECTED, line_width=11, line_alpha=0.35
        )
        self.selection.level = "underlay"
        self._crosshair = models.Span(dimension="height", line_color=colours.MUTED, line_alpha=0.6)
        self.figures = {name: self._row(name) for name in ROWS}
        self.no_control = models.Label(x=8, y=4, x_units="screen", y_units="screen")
        self.no_control.update(**text_style(11, colours.MUTED))
        self.figures["control"].add_layout(self.no_control)
        self.tags = {
            (name, strand): self.figures[name].segment(
                "x", 0, "x", "count", source=source("x", "count"), name=strand
            )
            for name in ("control", "ip")
            for strand in ("tags", "reverse")
        }
        self.curve, self.background = source("x", "y"), source("x", "y")
        self.peaks, self.others = source(*MAXIMA), source(*MAXIMA)
        self.intervals = source("start", "end", "height")
        self._add_curves()
        self.floor = self._line("background", "floor")
        self.threshold = self._line("pvalue", "threshold")
        self.markers = [self._add_maxima(name, column) for name, column in _PLOTTED.items()]
        self.x_ticker = models.AdaptiveTicker(
            min_interval=1, num_minor_ticks=0, desired_num_ticks=6
        )
        for plot in self.figures.values():  # Bokeh fails on an axis that is added later.
            self._add_axis(plot)
        self._ruler = _ruler()
        self._arranged: Any = None
        self.arrange(RowLayout())

    def arrange(self, layout: RowLayout) -> None:
        """Hide and size the six. The last that is shown carries the ruler."""
        shown = layout.main
        shares = {name: _SHARES.get(name, 1) * layout.choice(name).size for name in ROWS}
        if self._arranged == (shown, shares):
            return
        self._arranged = shown, shares
        total = min(sum(shares[name] for name in shown), 1)  # Less than 1 would leave a gap.
        for name, plot in self.figures.items():
            bottom = AXIS_HEIGHT if name == shown[-1] else 4
            plot.update(visible=name in shown, min_border_bottom=bottom)
            plot.styles = {"flex": f"{shares[name] / total:g} 1 {bottom}px"}
            plot.stylesheets = [title_style([ROWS[name]], bottom)]
            plot.below[0].visible = name == shown[-1]
            plot.elements = [self._ruler] if name == shown[-1] else []

    def plot(self, name: str, **options: Any) -> Any:
        """A bare figure on the shared range, which pans and zooms along it."""
        pan = models.PanTool(dimensions="width")
        zoom = models.WheelZoomTool(dimensions="width", maintain_focus=False, speed=1 / 300)
        plot = figure(
            name=name,
            x_range=self.x_range,
            tools=[pan, zoom, models.CrosshairTool(overlay=self._crosshair)],
            active_drag=pan,
            active_scroll=zoom,
            toolbar_location=None,
            x_axis_location=None,
            min_border=0,
            min_border_left=LEFT_BORDER,
            min_border_right=RIGHT_BORDER,
            outline_line_color=None,
            background_fill_color="#fafbfc",
            lod_threshold=None,
            context_menu=None,
            **options,
        )
        plot.center = [self.selection]  # In place of the grids.
        return plot

    def _row(self, name: str) -> Any:
        scale = "log" if name == "snr" else "linear"
        plot = self.plot(
            name, y_range=models.Range1d(1, 10), y_axis_type=scale, sizing_mode="stretch_both"
        )
        plot.update(min_border_top=3, outline_line_color=colours.RULE)
        _style_axis(plot.yaxis[0])
        plot.yaxis[0].update(
            ticker=models.FixedTicker(ticks=[]),
            formatter=models.CustomJSTickFormatter(code=_Y_LABELS),
            major_label_text_font_size="10px",
        )
        return plot

    def _line(self, row: str, name: str) -> Any:
        line = models.Span(line_color=colours.THRESHOLD, line_dash=[5, 3], name=name)
        self.figures[row].add_layout(line)
        return line

    def _add_curves(self) -> None:
        plot = self.figures["smoothed"]
        plot.varea("x", 0, "y", source=self.curve, fill_color=colours.CURVE_FILL, name="area")
        self.curve_line = plot.line("x", "y", source=self.curve, color=colours.CURVE, name="curve")
        plot.segment(
            *("start", "height", "end", "height"),
            source=self.intervals,
            color=colours.SIGNIFICANT,
            line_width=2.5,
            name="intervals",
        )
        self.figures["background"].line(
            "x", "y", source=self.background, color="#b6bec8", name="curve"
        )

    def _add_maxima(self, row: str, column: str) -> Any:
        plot, blue, red = self.figures[row], colours.NOT_SIGNIFICANT, colours.SIGNIFICANT
        shared = {"x": "x", "y": column, "line_color": None}
        others = plot.scatter(source=self.others, size=5, fill_color=blue, name="others", **shared)
        peaks = plot.scatter(
            source=self.peaks, marker="triangle", size=10, fill_color=red, name="peaks", **shared
        )
        formatters: Any = {"@height": "printf", "@lambda0": "printf"}
        plot.add_tools(
            models.HoverTool(
                renderers=[others, peaks], tooltips=_TOOLTIPS, formatters=formatters, limit=1
            )
        )
        return others.glyph, peaks.glyph

    def _add_axis(self, plot: Any) -> None:
        axis = models.LinearAxis(
            ticker=self.x_ticker,
            formatter=models.CustomJSTickFormatter(code=_X_LABELS, args={"range": self.x_range}),
        )
        _style_axis(axis)
        plot.add_layout(axis, "below")


def _ruler() -> Any:
    """It lies over the axis, and shell.js follows a drag on it."""
    place = {"inset": f"auto {RIGHT_BORDER}px 0 {LEFT_BORDER}px", "height": f"{AXIS_HEIGHT}px"}
    return models.Pane(
        css_classes=["ruler"],
        styles={"position": "absolute", "cursor": "col-resize", "touch-action": "none", **place},
        html_attributes={"title": "Drag to zoom"},
    )


def _style_axis(axis: Any) -> None:
    axis.update(
        axis_line_color=None,
        major_tick_line_color=colours.PENDING,
        major_tick_in=0,
        major_tick_out=3,
        major_label_standoff=3,
        **{f"major_label_{name}": value for name, value in text_style(11, colours.MUTED).items()},
    )
