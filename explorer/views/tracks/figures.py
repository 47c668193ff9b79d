"""The six Bokeh plots. They are made once; a redraw only swaps their data.

Each model costs the server time for each tab. `bokeh.plotting` would make twice as many, such as
grids and two spare glyphs for each renderer, so the models are put together here.
"""

from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.properties import value

from stempeak.core.evidence.tracks import ROWS
from stempeak.explorer.plots import colours
from stempeak.explorer.plots.rows.extra_rows import PLOTTED, RowLayout
from stempeak.explorer.views.common.parts import FONT

LEFT_BORDER = 112
RIGHT_BORDER = 12
AXIS_HEIGHT = 22
MAXIMA = ("x", "height", "lambda0", "snr", "neg_log10_p")
OWN_COLOUR = {"fill_color": "colour", "line_color": "colour"}
_SHARES = {"control": 0.8, "ip": 0.8, "smoothed": 1.5}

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
    """Return an empty source with these columns."""
    empty: Any = {name: [] for name in columns}
    return models.ColumnDataSource(empty)


def fill(target: Any, **columns: Any) -> None:
    """Swap a source's data. If it is the same, nothing is sent and its rows are not painted."""
    if not all(np.array_equal(target.data[name], column) for name, column in columns.items()):
        target.data = columns


def fill_records(renderer: Any, records: list[Any]) -> None:
    """Swap a renderer's data for records that hold a value for each column, in order."""
    columns = {}
    for index, name in enumerate(renderer.data_source.data):
        values = [record[index] for record in records]
        columns[name] = (
            values if not values or isinstance(values[0], str) else np.array(values, float)
        )
    fill(renderer.data_source, **columns)


def text_style(size: int, colour: str) -> dict[str, str]:
    """Return the properties of text in the page's font."""
    return {"text_font": FONT, "text_font_size": f"{size}px", "text_color": colour}


def text_glyph(colour: str, **options: Any) -> Any:
    """Return a glyph of text, for a source with `x`, `y` and `text`."""
    style = {**text_style(11, colour), "text_font": value(FONT)}
    return models.Text(text_baseline="middle", **style, **options)


def add_boxes(plot: Any) -> Any:
    """Add a renderer of coloured boxes that show their names on hover, and return it."""
    boxes = source("left", "right", "top", "bottom", "colour", "name")
    renderer = plot.add_glyph(boxes, models.Quad(**OWN_COLOUR), name="boxes")
    plot.add_tools(models.HoverTool(renderers=[renderer], tooltips="@name", limit=1))
    return renderer


def title_style(
    lines: list[str], bottom: int, font: str = "700 12px/15px", width: str = f"{LEFT_BORDER - 16}px"
) -> str:
    """Return a stylesheet that writes a row's title at its left, where it hides no data."""
    text = "".join(f"\\{ord(character):06x}" for character in "\n".join(lines))
    return f""":host {{ outline: none !important; }} :host::after {{
        content: "{text}"; position: absolute; left: 10px; top: calc(50% - {bottom / 2}px);
        translate: 0 -50%; max-width: {width};
        overflow: hidden; text-overflow: ellipsis; white-space: pre;
        font: {font} var(--font); color: var(--ink); pointer-events: none;
    }}"""


def axis(kind: Any, size: int, **options: Any) -> Any:
    """Return a plain axis, with labels of this size."""
    return kind(
        axis_line_color=None,
        major_tick_line_color=colours.PENDING,
        major_tick_in=0,
        major_tick_out=3,
        major_label_standoff=3,
        **{f"major_label_{name}": each for name, each in text_style(size, colours.MUTED).items()},
        **options,
    )


class Rows:
    """The figures by name, and the sources and lines that a redraw sets."""

    def __init__(self) -> None:
        self.x_range: Any = models.Range1d(0.5, 1000.5, min_interval=20)
        self.selection: Any = models.Span(
            dimension="height", line_color=colours.SELECTED, line_width=11, line_alpha=0.35
        )
        self.selection.level = "underlay"
        crosshair = models.Span(dimension="height", line_color=colours.MUTED, line_alpha=0.6)
        self._pan = models.PanTool(dimensions="width")
        self._zoom = models.WheelZoomTool(dimensions="width", maintain_focus=False, speed=1 / 300)
        self._crosshair = models.CrosshairTool(overlay=crosshair)
        self._linear = models.LinearScale()
        self._all_labels = models.AllLabels()
        self._y_labels = models.CustomJSTickFormatter(code=_Y_LABELS)
        self.figures = {name: self._row(name) for name in ROWS}
        self.no_control = models.Label(x=8, y=4, x_units="screen", y_units="screen", visible=False)
        self.no_control.text = "None: λ̂₀ comes from the IP itself."
        self.no_control.update(**text_style(11, colours.MUTED))
        self.figures["control"].add_layout(self.no_control)
        self.tags = {
            (name, strand): self.figures[name].add_glyph(
                source("x", "count"), models.Segment(x0="x", y0=0, x1="x", y1="count"), name=strand
            )
            for name in ("control", "ip")
            for strand in ("tags", "reverse")
        }
        self.curve = source("x", "y")
        self.background = source("x", "y")
        self.peaks = source(*MAXIMA)
        self.others = source(*MAXIMA)
        self.intervals = source("start", "end", "height")
        self._add_curves()
        self.floor = self._line("background", "floor")
        self.threshold = self._line("pvalue", "threshold")
        self.markers = [self._add_maxima(name, column) for name, column in PLOTTED.items()]
        self.x_ticker = models.AdaptiveTicker(
            min_interval=1, num_minor_ticks=0, desired_num_ticks=6
        )
        self._x_labels = models.CustomJSTickFormatter(code=_X_LABELS, args={"range": self.x_range})
        for plot in self.figures.values():  # Bokeh fails on an axis that is added later.
            plot.below = [self.x_axis()]
        self._ruler = ruler(LEFT_BORDER)
        self._arranged: Any = None
        self.arrange(RowLayout())

    def arrange(self, layout: RowLayout, hidden: bool = False) -> None:
        """Hide and size the six. The last that is shown carries the ruler."""
        shown = [] if hidden else layout.main
        last = shown[-1] if shown else None
        shares = {name: _SHARES.get(name, 1) * layout.choice(name).size for name in ROWS}
        if self._arranged == (shown, shares):
            return
        self._arranged = shown, shares
        total = min(sum(shares[name] for name in shown) or 1, 1)  # Less than 1 would leave a gap.
        for name, plot in self.figures.items():
            bottom = AXIS_HEIGHT if name == last else 4
            plot.update(visible=name in shown, min_border_bottom=bottom)
            plot.styles = {"flex": f"{shares[name] / total:g} 1 {bottom}px"}
            plot.stylesheets = [title_style([ROWS[name]], bottom)]
            plot.below[0].visible = name == last
            plot.elements = [self._ruler] if name == last else []

    def plot(self, name: str, y_range: Any, log: bool = False, **options: Any) -> Any:
        """Return a bare plot on the shared range, which pans and zooms along it."""
        tools = [self._pan, self._zoom, self._crosshair]
        return models.Plot(
            name=name,
            title=None,
            x_range=self.x_range,
            y_range=y_range,
            x_scale=self._linear,
            y_scale=models.LogScale() if log else self._linear,
            center=[self.selection],
            toolbar=models.Toolbar(tools=tools, active_drag=self._pan, active_scroll=self._zoom),
            toolbar_location=None,
            min_border=0,
            min_border_left=LEFT_BORDER,
            min_border_right=RIGHT_BORDER,
            background_fill_color="#fafbfc",
            lod_threshold=None,
            context_menu=None,
            **{"outline_line_color": None, **options},
        )

    def x_axis(self) -> Any:
        """Return an axis of positions."""
        return axis(
            models.LinearAxis,
            11,
            ticker=self.x_ticker,
            formatter=self._x_labels,
            major_label_policy=self._all_labels,
        )

    def _row(self, name: str) -> Any:
        log = name == "snr"
        kind = models.LogAxis if log else models.LinearAxis
        labels = {"formatter": self._y_labels, "major_label_policy": self._all_labels}
        return self.plot(
            name,
            models.Range1d(1, 10),
            log,
            left=[axis(kind, 10, ticker=models.FixedTicker(ticks=[]), **labels)],
            sizing_mode="stretch_both",
            min_border_top=3,
            outline_line_color=colours.RULE,
        )

    def _line(self, row: str, name: str) -> Any:
        line = models.Span(line_color=colours.THRESHOLD, line_dash=[5, 3], name=name)
        self.figures[row].add_layout(line)
        return line

    def _add_curves(self) -> None:
        plot = self.figures["smoothed"]
        area = models.VArea(x="x", y1=0, y2="y", fill_color=colours.CURVE_FILL)
        plot.add_glyph(self.curve, area, name="area")
        plot.add_glyph(self.curve, models.Line(line_color=colours.CURVE), name="curve")
        ends = {"x0": "start", "y0": "height", "x1": "end", "y1": "height"}
        interval = models.Segment(**ends, line_color=colours.SIGNIFICANT, line_width=2.5)
        plot.add_glyph(self.intervals, interval, name="intervals")
        rate = models.Line(line_color="#b6bec8")
        self.figures["background"].add_glyph(self.background, rate, name="curve")

    def _add_maxima(self, row: str, column: str) -> Any:
        plot = self.figures[row]
        shared = {"y": column, "line_color": None}
        blue = models.Scatter(size=5, fill_color=colours.NOT_SIGNIFICANT, **shared)
        red = models.Scatter(marker="triangle", size=10, fill_color=colours.SIGNIFICANT, **shared)
        others = plot.add_glyph(self.others, blue, name="others")
        peaks = plot.add_glyph(self.peaks, red, name="peaks")
        formatters: Any = {"@height": "printf", "@lambda0": "printf"}
        plot.add_tools(
            models.HoverTool(
                renderers=[others, peaks], tooltips=_TOOLTIPS, formatters=formatters, limit=1
            )
        )
        return blue, red


def ruler(left: int) -> Any:
    """Return a pane to lie over the axis. shell.js follows a drag on it."""
    place = {"inset": f"auto {RIGHT_BORDER}px 0 {left}px", "height": f"{AXIS_HEIGHT}px"}
    return models.Pane(
        css_classes=["ruler"],
        styles={"position": "absolute", "cursor": "col-resize", "touch-action": "none", **place},
        html_attributes={"title": "Drag to zoom"},
    )
