"""A plot drawn with HoloViews, as a Bokeh figure for the page.

Its legend is `markup.legend`, under it: HTML wraps to the page's width, and Bokeh's does not.
"""

import threading
from collections.abc import Hashable
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh.document import Document
from bokeh.models import BasicTickFormatter, HoverTool
from bokeh.plotting import figure
from holoviews.plotting.util import polylinear_gradient

from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import SCREEN_HEIGHT, SHADES, Plot, Series

_LINES: dict[str, dict[str, Any]] = {
    "line": {"line_width": 2},
    "thin": {"line_width": 1},
    "dashed": {"line_width": 1.3, "line_dash": [5, 4]},
}
_lock = threading.Lock()  # HoloViews keeps every object's options in one global store.


def draw(plot: Plot) -> figure:
    """Return a plot as a Bokeh figure. Any thread may call this, to spare the event loop."""
    with _lock:
        renderer = hv.Store.renderers["bokeh"].instance(theme=None, webgl=False)
        drawn = renderer.get_plot(_overlay(plot), doc=Document())
        chart = drawn.state
    _finish(chart, plot)
    return chart


def structure(plot: Plot) -> Hashable:
    """Return a key that two plots share if `refill` can turn one's figure into the other's."""
    layers = tuple(
        (s.style, s.colour, s.errors is None, len(s.x) > 0, bool(s.names)) for s in plot.series
    )
    return plot.name, plot.x.label, plot.y.label, layers


def refill(chart: figure, source: figure) -> None:
    """Copy another figure's data into `chart`, which a page shows far sooner than a new figure."""
    for old, new in zip(chart.renderers, source.renderers, strict=True):
        old.data_source.data = dict(new.data_source.data)
        if shades := getattr(new.glyph, "color_mapper", None):
            old.glyph.color_mapper.high = shades.high
    for old, new in ((chart.x_range, source.x_range), (chart.y_range, source.y_range)):
        old.update(start=new.start, end=new.end, reset_start=new.start, reset_end=new.end)
    for old, new in zip(chart.axis, source.axis, strict=True):
        if new.major_label_overrides:
            old.ticker.ticks = list(new.ticker.ticks)
            old.major_label_overrides = dict(new.major_label_overrides)


def _overlay(plot: Plot) -> hv.Overlay:
    x = hv.Dimension("x", label=plot.x.label)
    y = hv.Dimension("y", label=plot.y.label)
    layers = [layer for series in plot.series for layer in _layers(series, x, y)]
    if heat := plot.heat:
        bounds = (plot.x.low, plot.y.low, plot.x.high, plot.y.high)
        image = hv.Image(heat.values[::-1], [x, y], bounds=bounds).opts(
            cmap=polylinear_gradient(list(SHADES), 64),
            clim=(0, heat.top),
            colorbar=True,
            clabel=heat.label,
            colorbar_opts={
                "width": 10,
                "bar_line_color": None,
                "title_text_font_style": "normal",
                "title_text_font_size": "11px",
                "title_text_color": colours.MUTED,
            },
            backend="bokeh",
        )
        layers.insert(0, image)
    return hv.Overlay(layers).opts(
        title="",
        show_legend=False,
        xlim=(plot.x.low, plot.x.high),
        ylim=(plot.y.low, plot.y.high),
        logx=plot.x.log,
        logy=plot.y.log,
        height=SCREEN_HEIGHT,
        responsive=True,
        backend="bokeh",
    )


def _layers(series: Series, x: hv.Dimension, y: hv.Dimension) -> list[hv.Element]:
    common = {"color": series.colour, "default_tools": ["box_zoom", "reset"], "backend": "bokeh"}
    points = (series.x, series.y)
    if series.style == "area":
        area = hv.Area(points, x, y)
        return [area.opts(fill_alpha=series.opacity, line_alpha=0, **common)]
    if series.style in _LINES:
        return [hv.Curve(points, x, y).opts(**_LINES[series.style], **common)]
    dots = hv.Scatter((*points, series.sizes), x, [y, "size"])
    look = {"marker": series.marker, "fill_alpha": series.opacity, "line_alpha": 0}
    layers = [dots.opts(size="size", **look, **common)]
    if series.names:
        style = {"text_color": series.colour, "text_font_size": "11px", "text_align": "left"}
        names = hv.Labels((*points, [f"  {name}" for name in series.names]), [x, y], "name")
        layers.append(names.opts(**style, backend="bokeh"))
    if series.errors is not None:
        ends = (series.x, series.y - series.errors, series.x, series.y + series.errors)
        layers.append(hv.Segments(ends, [x, y, "x1", "y1"]).opts(**common))
    return layers


def _finish(chart: figure, plot: Plot) -> None:
    """Style the figure like the tracks, and leave the mouse wheel to scroll the page."""
    chart.update(name=plot.name, outline_line_color=None, min_border_right=12)
    chart.toolbar.update(logo=None, autohide=True, active_scroll=None)
    chart.update(toolbar_location="right", toolbar_inner=True)
    curves = [
        each
        for each in chart.renderers
        if {"x", "y"} <= each.data_source.data.keys() and "image" not in each.data_source.data
    ]
    tips = [(plot.x.label, "@x"), (plot.y.label, "@y")]
    chart.add_tools(HoverTool(renderers=curves, tooltips=tips, visible=False))
    for axis, wanted in ((chart.xaxis, plot.x), (chart.yaxis, plot.y)):
        axis.axis_label_text_font_style = "normal"
        axis.axis_label_text_font_size = axis.major_label_text_font_size = "11px"
        axis.axis_label_text_color = axis.major_label_text_color = colours.MUTED
        axis.axis_line_color = axis.major_tick_line_color = colours.PENDING
        axis.minor_tick_line_color = None
        axis.major_tick_in = 0
        if wanted.log:
            axis.ticker = list(wanted.log_ticks)
            axis.major_label_overrides = wanted.log_ticks
        else:
            axis.formatter = BasicTickFormatter(power_limit_low=-5, power_limit_high=7)
