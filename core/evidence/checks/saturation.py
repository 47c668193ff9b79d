"""Whether the removal of duplicates has flattened the strongest peaks."""

import numpy as np

from stempeak.core.genome.counting import members
from stempeak.core.result import Result
from stempeak.core.stem.tags import MIDPOINT

_REACH = 25
_FULL = 0.5
"""The share of a summit's room for tags at which over a quarter of its tags have been lost."""


def saturation_notes(result: Result) -> tuple[str, ...]:
    """Return a note if single-end tags fill the bases around some summits."""
    dataset = result.dataset
    ip = result.model.ip
    single = [file for file in dataset.ip.files if file.read_length]
    cap = dataset.inputs.keep_dup if dataset.inputs else None
    if not isinstance(cap, int) or not any(file.dropped.get("duplicate") for file in single):
        return ()
    room = 2 * (2 * _REACH + 1) * cap * len(single)  # Each pooled file keeps its own.
    peak, tag = members(ip.addresses, result.summits - _REACH, result.summits + _REACH + 1)
    saturated = np.count_nonzero(np.bincount(peak[ip.kinds[tag] < MIDPOINT]) >= _FULL * room)
    if not saturated:
        return ()
    return (
        f"The strongest sites are saturated: at {saturated:,} of the peaks, most bases by the "
        f"summit hold as many tags as --keep-dup {cap} allows. Their heights, folds and ranks "
        "understate the differences between them. Compare them by the refined method's column "
        "estimated_tags, or use --keep-dup all.",
    )
