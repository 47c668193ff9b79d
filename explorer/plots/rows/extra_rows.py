"""The extra rows under the six, and the user's choices for any row, for screen and print."""

import math
import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PIL import ImageColor

from stempeak.core.evidence.tracks import ROWS
from stempeak.core.genome.addresses import Locus
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.explorer.plots import colours

PLOTTED = {"smoothed": "height", "background": "lambda0", "snr": "snr", "pvalue": "neg_log10_p"}
"""The rows that mark the maxima, and the number that each shows of them."""
SIZES = (0.25, 4.0)
"""The least and the most that a row's height may be multiplied by."""
FIXED_COLOURS = ("snr", "pvalue", "bases")
"""The rows whose colours show significance or a base, and so cannot be chosen."""
USUAL_COLOURS = {
    "control": colours.CONTROL,
    "ip": colours.IP,
    "smoothed": colours.CURVE,
    "background": colours.PENDING,
    "genes": colours.GENE,
}
_LONGEST_TITLE = 200


class Signal(NamedTuple):
    """A value between each edge and the next. Edges are 0-based, and NaN is no value."""

    edges: Floats | Ints
    values: Floats
    replicates: Sequence[Floats] = ()
    """The values of each replicate, between the same edges, to draw over them as lines."""


class Mark(NamedTuple):
    """A half-open stretch, such as a peak or a motif's site."""

    start: int
    end: int
    name: str = ""
    """Shown on hover."""
    strand: str = ""
    text: str = ""
    """Written on it in place of a box, as a base is."""
    colour: str = ""
    """By default the row's."""
    kind: str = ""
    """What its colour means, for the print figure's legend."""


@dataclass(frozen=True, eq=False)
class ExtraRow:
    """A slim row of signal or marks. `state.annotations.set_rows` takes a group of them."""

    key: str
    """Names its choices in the URL and the review file, so it must outlast the tab."""
    title: str
    read: Callable[[Locus, int], Signal | Sequence[Mark]]
    """Takes a locus and its width in pixels. It runs at each pan, so its cost must be bounded."""
    marks: bool = False
    """Whether `read` gives marks, and not a signal."""
    colour: str = colours.ACCENT
    height: int = 36
    """In pixels."""
    scale: str = ""
    """A unit. Rows that name the same one share their range."""
    shown: bool = True
    """Whether it is shown by default."""
    leads: bool = False
    """Whether it stands above the six rows by default, as a study's samples do."""


@dataclass(frozen=True)
class RowChoice:
    """The user's choices for one row. None means the default."""

    shown: bool | None = None
    size: float = 1.0
    low: float | None = None
    high: float | None = None
    title: str | None = None
    colour: str | None = None
    place: int | None = None
    """Its position from the top, from 1. Rows that have one stand above those that have none."""

    @property
    def range_text(self) -> str:
        """Return the chosen range as text that `parse_range` reads."""
        ends = ["" if end is None else f"{end:.10g}" for end in (self.low, self.high)]
        return ":".join(ends) if any(ends) else ""

    def limits(self, low: float, high: float, log: bool = False) -> tuple[float, float]:
        """Return `low` and `high`, overridden by the chosen limits and kept in order."""
        low = low if self.low is None else self.low
        high = high if self.high is None else self.high
        if low < high:
            return low, high
        if self.high is None:
            return low, 10 * low if log else low + (abs(low) or 1)
        return high / 10 if log else high - (abs(high) or 1), high


@dataclass(frozen=True, eq=False)
class RowLayout:
    """Which rows there are, and how each is drawn."""

    extra: Sequence[ExtraRow] = ()
    choices: Mapping[str, RowChoice] = field(default_factory=dict)
    coverage: bool = False
    """Whether Control and IP show fragment coverage, and not tags."""
    same_scale: bool = False

    def choice(self, key: str) -> RowChoice:
        return self.choices.get(key, RowChoice())

    def shows(self, key: str, usually: bool = True) -> bool:
        shown = self.choice(key).shown
        return usually if shown is None else shown

    @property
    def main(self) -> list[str]:
        """Return the keys of the six rows that are shown. One always is, as it has the ruler."""
        return [name for name in ROWS if self.shows(name)] or ["smoothed"]

    @property
    def printed(self) -> list[str]:
        """Return those of the six that the print figure has. Any extra row can carry its ruler."""
        return [name for name in ROWS if self.shows(name)] if self.slim else self.main

    def title(self, key: str, usual: str) -> str:
        """Return a row's name: the chosen one, or else the usual."""
        return self.choice(key).title or usual

    def colour(self, key: str, usual: str) -> str:
        """Return a row's colour: the chosen one, or else the usual."""
        return self.choice(key).colour or usual

    def ordered(self, keys: Iterable[str]) -> list[str]:
        """Return these rows from top to bottom: as chosen, and otherwise as they are given."""
        leading = {row.key for row in self.extra if row.leads}
        return sorted(
            keys, key=lambda key: (self.choice(key).place or math.inf, key not in leading)
        )

    @cached_property
    def slim(self) -> list[ExtraRow]:
        """Return the extra rows that are shown, with the chosen names, colours and order."""
        rows = {row.key: row for row in self.extra if self.shows(row.key, row.shown)}
        for key, row in rows.items():
            if self.choice(key).title or self.choice(key).colour:
                title = self.title(key, row.title)
                rows[key] = replace(row, title=title, colour=self.colour(key, row.colour))
        return [rows[key] for key in self.ordered(rows)]

    def ranges(
        self, signals: Mapping[ExtraRow, Signal], locus: Locus
    ) -> dict[str, tuple[float, float]]:
        """Return each signal's limits by key: as chosen, or round ones that hold its values."""
        found: dict[str, tuple[float, float]] = {}
        for row, (edges, values, replicates) in signals.items():
            inside = (edges[1:] > locus.start) & (edges[:-1] < locus.end)
            seen = np.array([values, *replicates])[:, inside]
            seen = seen[np.isfinite(seen)]
            low, high = found.get(row.scale or row.key, (0, 0))
            found[row.scale or row.key] = seen.min(initial=low), seen.max(initial=high)
        ranges = {}
        for row in signals:
            low, high = found[row.scale or row.key]
            ends = 0.0 - round_up(-float(low)), round_up(float(high)) or float(low == 0)
            ranges[row.key] = self.choice(row.key).limits(*ends)
        return ranges


def row_key(kind: str, title: str, taken: Container[str]) -> str:
    """Return a key that is safe in a URL, and is not `taken`."""
    key = f"{kind}_" + re.sub(r"\W+", "_", title)
    while key in taken:
        key += "_"
    return key


def round_up(value: float) -> float:
    """Return the next round number, so that a small pan does not change a scale."""
    if value <= 0:
        return 0.0
    power = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15)
    return next(step * power for step in steps if step * power >= value)


def range_label(low: float, high: float) -> str:
    """Return a range as text, such as "0 to 50"."""
    ends = (f"{end:,.0f}" if 1e4 <= abs(end) < 1e9 else f"{end:.4g}" for end in (low, high))
    return " to ".join(ends).replace("-", "−")


def corner_labels(
    rows: Iterable[ExtraRow], ranges: Mapping[str, tuple[float, float]]
) -> dict[str, str]:
    """Return each row's range as text, by key. Neighbours that share a scale state it once."""
    labels = {}
    last = None
    for row in rows:
        shared = (row.scale, ranges[row.key]) if row.scale else None
        label = f"{range_label(*ranges[row.key])} {row.scale}".rstrip()
        labels[row.key] = "" if shared and shared == last else label
        last = shared
    return labels


def parse_range(key: str, text: str) -> dict[str, float | None]:
    """Return the `low` and `high` of `LOW:HIGH`, where either may be empty, or of `HIGH`."""
    try:
        ends = text.replace("−", "-").replace(" to ", ":").rpartition(":")[::2]
        low, high = (float(end) if end.strip() else None for end in ends)
    except ValueError:
        low = high = math.nan
    given = [end for end in (low, high) if end is not None]
    if not all(abs(end) < 1e30 for end in given) or given != sorted(set(given)):
        raise InputError(f"{quote(text)} is not a range. Give its low and high end, such as 0:50.")
    if key == "snr" and min(given, default=1) <= 0:
        raise InputError("SNR is on a log scale. Give a range above 0, such as 1:100.")
    return {"low": low, "high": high}


def parse_size(text: str) -> float:
    """Return the multiple of a row's usual height that the text gives."""
    try:
        size = float(text)
    except ValueError:
        size = math.nan
    if not SIZES[0] <= size <= SIZES[1]:
        raise InputError(
            f"{quote(text)} is not a size. Give one from {SIZES[0]:g} to {SIZES[1]:g}."
        )
    return size


def parse_place(text: str) -> int:
    """Return a row's position from the top, which starts at 1."""
    if not re.fullmatch("[1-9][0-9]{0,3}", text):
        raise InputError(f"{quote(text)} is not a row's place. Give a number, from 1 for the top.")
    return int(text)


def parse_title(text: str) -> str | None:
    """Return a row's new name, or None if the text is empty."""
    title = " ".join(text.split())
    if len(title) > _LONGEST_TITLE or not title.isprintable():
        raise InputError(f"A row's name is plain text of at most {_LONGEST_TITLE} characters.")
    return title or None


def parse_colour(key: str, text: str) -> str:
    """Return a row's colour as `#rrggbb`, from that form or from a CSS name."""
    if key in FIXED_COLOURS:
        raise InputError(f"The colours of the row {key} have a meaning, and cannot be changed.")
    name = text.strip().lower()
    if not (name in ImageColor.colormap or re.fullmatch("#([0-9a-f]{3}){1,2}", name)):
        raise InputError(f"{quote(text)} is not a colour. Give one such as navy or #0072b2.")
    return "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(name))
