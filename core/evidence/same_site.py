"""When two summits are taken for one site."""

from stempeak.core.result import Result

LEAST_REACH = 100


def same_site_reach(result: Result) -> int:
    """How far a summit may move with the kernel, the method or the sample, however narrow it is."""
    return max(result.kernel.core_reach, LEAST_REACH)
