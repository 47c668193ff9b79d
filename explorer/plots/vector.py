"""A matplotlib figure as a file's bytes: the same every time, from any thread."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.linewidth": 0.6,
    "svg.hashsalt": "stempeak",
    "svg.fonttype": "none",  # Text stays text, to edit or search.
    "pdf.fonttype": 42,
    "text.parse_math": False,
}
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


def printable(name: str) -> str:
    """Return the name with its control characters replaced, as XML forbids them."""
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in name)
