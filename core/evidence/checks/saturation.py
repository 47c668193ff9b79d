"""Whether the removal of duplicates has flattened the strongest peaks."""

import numpy as np

from stempeak.core.genome.counting import members
from stempeak.core.reads.dataset import Dataset
from stempeak.core.result import Result
from stempeak.core.stem.tags import MIDPOINT

_REACH = 25
_FULL = 0.5
"""The share of a summit's room for tags at which over a quarter of its tags have been lost."""


def capacity_per_base(dataset: Dataset) -> int:
    """Return how many single-end IP tags `--keep-dup` leaves on one base, or 0 with no set cap."""
    cap = dataset.inputs.keep_dup if dataset.inputs else None
    files = sum(bool(file.read_length) for file in dataset.ip.files)  # Each keeps its own.
    return 2 * cap * files if isinstance(cap, int) else 0


def saturation_notes(result: Result) -> tuple[str, ...]:
    """Return a note if single-end tags fill the bases around some summits."""
    dataset = result.dataset
    ip = result.model.ip
    room = (2 * _REACH + 1) * capacity_per_base(dataset)
    dropped = any(file.dropped.get("duplicate") for file in dataset.ip.files if file.read_length)
    if not (dataset.inputs and room and dropped):
        return ()
    peak, tag = members(ip.addresses, result.summits - _REACH, result.summits + _REACH + 1)
    saturated = np.count_nonzero(np.bincount(peak[ip.kinds[tag] < MIDPOINT]) >= _FULL * room)
    if not saturated:
        return ()
    return (
        f"The strongest sites are saturated: at {saturated:,} of the peaks, most bases by the "
        f"summit hold as many tags as --keep-dup {dataset.inputs.keep_dup} allows. Their heights, "
        "folds and ranks understate the differences between them. Compare them by the refined "
        "method's column estimated_tags, or use --keep-dup all.",
    )
