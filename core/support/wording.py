"""Users' text inside a message."""

from collections.abc import Iterable
from itertools import islice


def quote(text: str) -> str:
    """Return a user's text for a message: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def some(names: Iterable[str]) -> str:
    """Return the first few names, joined for a message."""
    first = list(islice(names, 5))
    return ", ".join(first[:4]) + (", …" if len(first) > 4 else "")
