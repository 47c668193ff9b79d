"""Which rows an export holds. They are numbered as by `Placement.rows`."""

import numpy as np

from stempeak.core.review.placement import Placement
from stempeak.core.support.arrays import Ints


def accepted_rows(placement: Placement) -> Ints:
    """Called or not. A conflict is among them if one side accepts it."""
    rows = (row for row, verdict in placement.rows() if verdict.says("accepted"))
    return np.sort(np.fromiter(rows, np.int64))


def unrejected_rows(placement: Placement) -> Ints:
    """With conflicts, and with the verdicts that have no peak."""
    rejected = [row for row, verdict in placement.rows() if verdict.decision == "rejected"]
    return np.delete(np.arange(len(placement.result.peaks) + len(placement.uncalled)), rejected)


def site_rows(placement: Placement, rows: Ints) -> Ints:
    """Those that belong in a peak file: the peaks, and what was accepted though not called."""
    return rows[(rows < len(placement.result.peaks)) | np.isin(rows, accepted_rows(placement))]
