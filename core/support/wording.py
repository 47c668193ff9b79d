"""Users' text inside a message."""

from collections.abc import Iterable
from itertools import islice


def quote(text: str) -> str:
    """A user's text for a message: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def some(names: Iterable[str]) -> str:
    """A few names for a message."""
    first = list(islice(names, 5))
    return ", ".join(first[:4]) + (", …" if len(first) > 4 else "")
