import numpy as np
import pytest
from scipy.optimize import nnls

from stempeak.core.support.least_squares import non_negative


@pytest.mark.parametrize("seed", range(20))
def test_the_fit_is_as_good_as_scipys(seed):
    rng = np.random.default_rng(seed)
    columns = rng.normal(1, 0.3, (40, 7)) * rng.lognormal(0, 3, 7)
    columns[:, 5], columns[:, 6] = columns[:, 4], 0
    target = rng.normal(1, 1, 40)
    found = non_negative(columns.T @ columns, columns.T @ target)
    assert found.min() >= 0
    assert np.linalg.norm(columns @ found - target) == pytest.approx(nnls(columns, target)[1])
