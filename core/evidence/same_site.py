"""The distance within which two summits count as one site."""

from stempeak.core.result import Result

MIN_REACH = 100


def same_site_reach(result: Result) -> int:
    """Return how far a summit may move with the kernel, method or sample and be the same site."""
    return max(result.kernel.core_reach, MIN_REACH)
