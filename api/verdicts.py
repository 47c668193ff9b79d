"""A review's verdicts, for scripts and notebooks."""

import pandas as pd

from stempeak._arguments import File, as_path
from stempeak.core.review import Review

_TYPES = {"chrom": str, "summit": "int64", "start": "int64", "end": "int64"}


def read_verdicts(path: File) -> pd.DataFrame:
    """Return the verdicts in a review file. The reads need not be there.

    Parameters
    ----------
    path
        A review file that the app saved.

    Returns
    -------
    DataFrame
        A row a verdict, with `chrom`, `summit`, `start`, `end`, `decision` and `note`. Positions
        are 0-based, and `decision` is "" where there is only a note.

    Raises
    ------
    InputError
        If the file is not a review.

    Examples
    --------
    >>> verdicts = stempeak.read_verdicts("demo.review.json")
    >>> accepted = verdicts.query("decision == 'accepted'")
    """
    verdicts = Review.open(as_path(path)).verdicts
    rows = [(*each.place, each.decision or "", each.note) for each in verdicts]
    types = {**_TYPES, "decision": str, "note": str}
    return pd.DataFrame(rows, columns=list(types)).astype(types)  # type: ignore[arg-type]
