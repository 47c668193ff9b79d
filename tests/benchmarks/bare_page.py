"""The least that six linked rows can cost: a Bokeh page that swaps their data in one batch."""

import sys

import numpy as np
import panel as pn
from bokeh.layouts import column
from bokeh.models import Button, ColumnDataSource, Range1d
from bokeh.plotting import figure

from stempeak.core.evidence.tracks import ROWS

WIDTH, HEIGHT = 894, 540  # The app's rows in a window of 1440 × 900.
POINTS = 800  # One a pixel.


def page():
    rng, x_range = np.random.default_rng(0), Range1d(0, POINTS)
    plots, sources = [], [ColumnDataSource() for _ in ROWS]
    for name, source in zip(ROWS, sources, strict=True):
        plot = figure(name=name, x_range=x_range, y_range=(0, 1), toolbar_location=None)
        plot.update(width=WIDTH, height=HEIGHT // len(ROWS))
        plot.xaxis.visible = name == "pvalue"
        (plot.line if name == "smoothed" else plot.scatter)("x", "y", source=source)
        plots.append(plot)

    def swap():
        with pn.io.hold():
            x_range.update(start=x_range.end, end=x_range.end + POINTS)
            x = x_range.start + np.arange(POINTS, dtype=float)
            for source in sources:
                source.data = {"x": x, "y": rng.random(POINTS)}

    swap()
    button = Button(name="swap")
    button.on_click(swap)
    return pn.pane.Bokeh(column(button, *plots))


if __name__ == "__main__":
    port = int(sys.argv[-1])
    origin = f"127.0.0.1:{port}"
    pn.serve(page, address="127.0.0.1", port=port, websocket_origin=origin, show=False)
