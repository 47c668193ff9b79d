"""What a plot or table shows, and the verdict on it, apart from how it is drawn."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from stempeak.core.result import Columns
from stempeak.core.support.arrays import Floats, Ints
from stempeak.explorer.plots import colours

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_CLICK_REACH = 0.05  # Of a plot's height.

SCREEN_HEIGHT = 270
SHADES = ("#f7fafb", "#9cc7cb", colours.ACCENT)
"""An image runs through these from 0 to its top."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Exhibit:
    """A finding with its title and caption, all in plain text."""

    name: str
    """The stem of its saved files' names."""
    title: str
    source: str = ""
    """Its place in the paper, such as "Figure 2a"."""
    terms: str = ""
    """What its symbols and technical terms mean."""
    good: str
    """One sentence on what a good result looks like."""
    finding: str = ""
    """This data set's numbers."""
    flag: str | None = None
    """A warning, if this data set's result is not good."""

    @property
    def wide(self) -> bool:
        """Return whether it needs the page's whole width."""
        return isinstance(self, Table) and len(self.header) > 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Exhibit):
    """A table: a header and rows to show, and the full columns to save."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    columns: Columns


@dataclass(frozen=True, eq=False, kw_only=True)
class Picture(Exhibit):
    """A finished drawing, such as a logo, that is shown as an image."""

    svg: bytes
    draw: Callable[[str], bytes]
    """Takes a format and returns the file's bytes."""
    columns: Columns


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    log: bool = False

    def share(self, values: ArrayLike) -> Floats:
        """Return how far along the axis each value lies, from 0 to 1."""
        scale = np.log if self.log else np.asarray
        return (scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low))

    @property
    def log_ticks(self) -> dict[float, str]:
        """Return the positions of a log axis's ticks, with their labels."""
        first = math.floor(math.log10(self.low))
        last = math.ceil(math.log10(self.high))
        steps = (1, 2, 5) if self.high < 300 * self.low else (1,)
        ticks = {}
        for power, step in product(range(last, first - 1, -1 - (last - first) // 10), steps):
            place = float(f"{step}e{power}")
            if self.low <= place <= self.high:
                scientific = f"{step}×{power_of_ten(power)}".removeprefix("1×")
                ticks[place] = f"{place:,.{max(-power, 0)}f}" if first >= -5 else scientific
        return ticks


@dataclass(frozen=True, eq=False)
class Series:
    """One curve or set of points."""

    label: str
    x: Floats
    y: Floats
    colour: str
    style: Literal["line", "thin", "dashed", "area", "points", "cloud"] = "line"
    errors: Floats | None = None
    """Standard errors of `y`."""
    counts: Floats | None = None
    """How many observations each point of a cloud stands for."""
    in_legend: bool = True
    names: Sequence[str] = ()
    """A name to write beside each point."""
    addresses: Ints | None = None
    """Where in the genome each point lies."""
    marker: Literal["circle", "triangle", "inverted_triangle"] = "circle"

    @property
    def opacity(self) -> float:
        return 0.5 if self.style in ("area", "cloud") else 1.0

    @property
    def sizes(self) -> Floats:
        """Return each point's diameter on the screen, in pixels."""
        if self.names:
            return np.full(len(self.x), 9.0)
        if self.counts is None:
            size = 5.0 if self.style == "points" else 3.5
            return np.full(len(self.x), size if self.marker == "circle" else 1.5 * size)
        return 2 + 11 * (self.counts / self.counts.max(initial=1)) ** 0.3


@dataclass(frozen=True, eq=False)
class Heat:
    """An image that fills the axes, in even steps along each, from the bottom left."""

    label: str
    values: Floats
    top: float
    """The value that gets the darkest shade."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Plot(Exhibit):
    """A plot whose series are drawn in order, over any image."""

    x: Axis
    y: Axis
    series: Sequence[Series]
    heat: Heat | None = None

    @property
    def legend(self) -> list[Series]:
        """Return the series that the legend lists. It always lies outside the axes."""
        return [series for series in self.series if series.in_legend and len(series.x)]

    def address_at(self, x: float, y: float) -> int | None:
        """Return the genomic address of the point nearest to a click, if one is near."""
        best = _CLICK_REACH
        address = None
        for series in self.series:
            if series.addresses is not None and len(series.addresses):
                across = 2 * (self.x.share(series.x) - self.x.share(x))  # Plots are wide.
                gaps = np.hypot(across, self.y.share(series.y) - self.y.share(y))
                if gaps.min() <= best:
                    best = gaps.min()
                    address = int(series.addresses[gaps.argmin()])
        return address

    @property
    def columns(self) -> Columns:
        """Return every value that is drawn, as a table with a row for each."""
        frames = [
            _frame(s.label, s.x, s.y, standard_error=s.errors, count=s.counts) for s in self.series
        ]
        if heat := self.heat:
            rows, across = heat.values.shape
            x, y = np.meshgrid(centres(self.x, across), centres(self.y, rows))
            frames.append(_frame(heat.label, x.ravel(), y.ravel(), value=heat.values.ravel()))
        headings = {"x": self.x.label, "y": self.y.label}
        return {
            headings.get(name, name): np.concatenate(
                [frame.get(name, frame["x"] * np.nan) for frame in frames]
            )
            for name in dict.fromkeys(name for frame in frames for name in frame)
        }


def _frame(label: str, x: Floats, y: Floats, **more: Floats | None) -> Columns:
    given = {name: values for name, values in more.items() if values is not None}
    return {"series": np.full(len(x), label, object), "x": x, "y": y, **given}


def edges(axis: Axis, count: int) -> Floats:
    """Return the edges of `count` cells that are equally wide on the page."""
    return (np.geomspace if axis.log else np.linspace)(axis.low, axis.high, count + 1)


def centres(axis: Axis, count: int) -> Floats:
    """Return the centres of `count` cells that are equally wide on the page."""
    return edges(axis, 2 * count)[1::2]


def guide(label: str, x: ArrayLike, y: ArrayLike, colour: str = colours.MUTED) -> Series:
    """Return a dashed reference line. Give one number for `x` or `y` to hold it constant."""
    xs, ys = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    return Series(label, xs.copy(), ys.copy(), colour, "dashed")


def staircase(bounds: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """Return the outline of a histogram as x and y."""
    return np.repeat(np.asarray(bounds, float), 2)[1:-1], np.repeat(np.asarray(values, float), 2)


def headroom(*values: ArrayLike, by: float = 1.1) -> float:
    """Return an upper limit for an axis from zero that holds all these values."""
    return by * max(float(np.max(each, initial=0)) for each in values) or 1.0


def series_colour(index: int) -> str:
    """Return a colour of the categorical palette, which repeats."""
    return colours.SERIES[index % len(colours.SERIES)]


def with_error(value: float, error: float) -> str:
    """Return "mean ± standard error", leaving out what is NaN."""
    if np.isnan(value):
        return "–"
    return f"{value:.3f}" if np.isnan(error) else f"{value:.3f} ± {error:.3f}"


def power_of_ten(exponent: int) -> str:
    """Return a power of ten as plain text, such as 10⁻⁵."""
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}"
