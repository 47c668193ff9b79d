"""The installed version."""

from functools import cache

VERSION = "0.3.0"


@cache
def version() -> str:
    """As stated in pyproject.toml."""
    from importlib import metadata  # Slow to import, and seldom needed.

    return metadata.version("stempeak")
