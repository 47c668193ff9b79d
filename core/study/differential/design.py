"""The design matrix of a contrast: a column for each batch, and last one for the sample."""

from collections.abc import Sequence

import numpy as np

from stempeak.core.support.arrays import Flags, Floats


def indicators(labels: Sequence[str]) -> Floats:
    """Return a column of 0 and 1 for each distinct label."""
    return (np.array(labels)[:, None] == np.array(list(dict.fromkeys(labels)))).astype(float)


def design_matrix(is_sample: Flags, batches: Sequence[str] | None = None) -> Floats:
    """Return a row for each library. With no batches, the first column is the intercept."""
    return np.column_stack([indicators(batches or [""] * len(is_sample)), is_sample])


def is_confounded(design: Floats) -> bool:
    """Return whether no batch holds libraries of both samples."""
    return bool(np.linalg.matrix_rank(design) < design.shape[1])


def residual_df(design: Floats) -> int:
    """Return the degrees of freedom that are left to learn the dispersion from."""
    return len(design) - int(np.linalg.matrix_rank(design))
