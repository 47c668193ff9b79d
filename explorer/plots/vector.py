"""A matplotlib figure as a file's bytes: the same every time, from any thread."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.figure import Figure

_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.linewidth": 0.6,
    "svg.hashsalt": "stempeak",
    "svg.fonttype": "none",  # Text stays text, to edit or search.
    "pdf.fonttype": 42,
    "text.parse_math": False,
}
_LETTERS_PER_INCH = 15  # Of a legend.
_MAX_COLUMNS = 5
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_lock = threading.Lock()  # matplotlib's settings are global.


class Drawing(Figure):
    """A figure that a notebook shows even if pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        with house_style():
            self.savefig(content, format="png", dpi=110)
        return content.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    """Apply our matplotlib settings, and restore the user's afterwards."""
    with _lock, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def render(build: Callable[[], Figure], format: str) -> bytes:
    """Build a figure and save it as `svg`, `pdf` or `png`."""
    content = io.BytesIO()
    with house_style():
        build().savefig(content, format=format, dpi=300, metadata=_UNDATED.get(format))
    return content.getvalue()


def add_legend(
    figure: Figure, entries: Sequence[tuple[str, Artist]], caption: str | None = None
) -> None:
    """Put a legend under the axes, in as many columns as fit, and lengthen the figure for it."""
    if not (entries or caption):
        return
    width, height = figure.get_size_inches()
    letters = int(_LETTERS_PER_INCH * width)
    handles = [handle for _, handle in entries]
    labels = [wrapped(label, letters - 10) for label, _ in entries]
    title = caption and wrapped(caption, letters)
    style: dict[str, Any] = {"frameon": False, "fontsize": 7.5, "title_fontsize": 7.5}
    for columns in range(min(max(len(entries), 1), _MAX_COLUMNS), 0, -1):
        legend = figure.legend(
            handles, labels, loc="outside lower center", ncols=columns, title=title, **style
        )
        box = legend.get_window_extent()
        if box.width <= figure.bbox.width or columns == 1:
            break
        legend.remove()
    figure.set_figheight(height + box.height / figure.dpi)


def wrapped(text: str, letters: int) -> str:
    """Return the whole text, printable, in lines of so many letters that end at a space or _."""
    lines = [""]
    for word in re.findall(rf"[^ _]{{1,{letters - 1}}}[ _]?|.", printable(text)):
        if len(lines[-1]) + len(word.rstrip()) > letters:
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines)


def printable(name: str) -> str:
    """Return the name with its control characters replaced, as XML forbids them."""
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in name)
