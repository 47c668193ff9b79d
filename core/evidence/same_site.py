"""When two summits are taken for one site."""

from stempeak.core.result import Result

_LEAST_REACH = 100


def same_site_reach(result: Result) -> int:
    """How far a summit may move with the kernel, the method or the sample, however narrow it is."""
    return max(result.kernel.core_reach, _LEAST_REACH)
