"""Which rows an export holds. They are numbered as by `Placement.rows`."""

import numpy as np

from stempeak.core.review.placement import Placement
from stempeak.core.support.arrays import Ints


def accepted_rows(placement: Placement) -> Ints:
    """Return the accepted rows, called or not. A conflict counts if one side accepts it."""
    rows = (row for row, verdict in placement.rows() if verdict.says("accepted"))
    return np.sort(np.fromiter(rows, np.int64))


def unrejected_rows(placement: Placement) -> Ints:
    """Return the rows that are not rejected, including conflicts and verdicts with no peak."""
    rejected = [row for row, verdict in placement.rows() if verdict.decision == "rejected"]
    return np.delete(np.arange(len(placement.result.peaks) + len(placement.uncalled)), rejected)


def site_rows(placement: Placement, rows: Ints) -> Ints:
    """Return the rows that belong in a peak file: peaks, and uncalled maxima if accepted."""
    return rows[(rows < len(placement.result.peaks)) | np.isin(rows, accepted_rows(placement))]
