"""How long work reports progress, and how it is cancelled."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with the name of a step and the share of it that is done, possibly from any thread.

To stop the work, the callback raises `Cancelled`.
"""


class Cancelled(Exception):
    """The caller no longer wants the result."""


def silent(step: str, done: float) -> None:
    """Report nothing."""
