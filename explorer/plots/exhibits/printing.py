"""A plot as an SVG, PDF or PNG file.

It is drawn with matplotlib directly. HoloViews' own route there goes through pyplot and clears
the global settings, which is unsafe on a server's threads.
"""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from stempeak.explorer.plots.exhibits.exhibit import SHADES, Plot, Series, edges
from stempeak.explorer.plots.vector import add_legend, render, wrapped

_INCHES = (5.6, 3.1)  # Without the legend.
_POINTS_PER_PIXEL = 0.7
_MAX_SHAPES = 1000  # More points are drawn as one image: each would add a kilobyte to the file.
_LINES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.5},
    "thin": {"linewidth": 0.8},
    "dashed": {"linewidth": 1.0, "linestyle": (0, (4, 3))},
}
_MARKERS = {"circle": "o", "triangle": "^", "inverted_triangle": "v"}


def print_plot(plot: Plot, format: str, *, titled: bool = True) -> bytes:
    """Return a plot as an SVG, PDF or PNG file. The same plot gives the same bytes."""
    return render(lambda: plot_figure(plot, titled), format)


def plot_figure(plot: Plot, titled: bool = True) -> Figure:
    """Return a plot as a matplotlib figure. Call this within `house_style`."""
    figure = Figure(figsize=_INCHES, layout="constrained")
    axes = figure.add_subplot(
        xscale="log" if plot.x.log else "linear", yscale="log" if plot.y.log else "linear"
    )
    axes.set(xlim=(plot.x.low, plot.x.high), ylim=(plot.y.low, plot.y.high))
    for axis, wanted, letters in ((axes.xaxis, plot.x, 75), (axes.yaxis, plot.y, 36)):
        axis.set_label_text(wrapped(wanted.label, letters))
        if wanted.log:
            axis.set_ticks(list(wanted.log_ticks), list(wanted.log_ticks.values()))
            axis.set_minor_locator(NullLocator())
    axes.spines[["top", "right"]].set_visible(False)
    if titled:
        axes.set_title(wrapped(plot.title, 60), loc="left")
    if heat := plot.heat:
        rows, across = heat.values.shape
        mesh = axes.pcolormesh(
            edges(plot.x, across),
            edges(plot.y, rows),
            heat.values,
            cmap=LinearSegmentedColormap.from_list("shades", SHADES),
            vmin=0,
            vmax=heat.top,
            rasterized=True,
        )
        figure.colorbar(mesh, label=heat.label)
    drawn = {series: _draw(axes, series) for series in plot.series}
    add_legend(figure, [(series.label, drawn[series]) for series in plot.legend])
    return figure


def _draw(axes: Axes, series: Series) -> Any:
    x = series.x
    y = series.y
    common: dict[str, Any] = {"color": series.colour, "alpha": series.opacity}
    if series.style == "area":
        return axes.fill_between(x, y, linewidth=0, **common)
    if series.style in _LINES:
        return axes.plot(x, y, **_LINES[series.style], **common)[0]
    for name, *point in zip(series.names, x, y, strict=False):
        axes.annotate(name, tuple(point), (5, 2), textcoords="offset points", size=7.5, **common)
    if series.errors is not None:
        axes.vlines(x, y - series.errors, y + series.errors, linewidth=1, **common)
    common["rasterized"] = len(x) > _MAX_SHAPES
    common["marker"] = _MARKERS[series.marker]
    return axes.scatter(x, y, (_POINTS_PER_PIXEL * series.sizes) ** 2, linewidths=0, **common)
