import numpy as np
import pytest
from scipy.special import ndtr

from stempeak.core.study.conjunction import partial_conjunction


def test_it_is_simes_test_without_the_best():
    p = np.array([[1e-9, 0.5], [0.03, 1], [0.02, 1], [0.9, 1]])
    assert 10 ** -partial_conjunction(-np.log10(p), 2) == pytest.approx([0.03 * 3 / 2, 1])
    assert 10 ** -partial_conjunction(-np.log10(p), 1) == pytest.approx([4e-9, 1])


@pytest.mark.parametrize("correlation", [0, 0.5, 0.95])
@pytest.mark.parametrize("replicates", [2, 3, 6])
def test_it_holds_its_level_with_one_bound_and_the_rest_dependent(correlation, replicates):
    rng, count = np.random.default_rng(0), 100_000
    shared, own = rng.normal(size=count), rng.normal(size=(replicates, count))
    scores = -np.log10(ndtr(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own))
    scores[0] = 100
    assert 0.004 < np.mean(partial_conjunction(scores, 2) >= 2) < 0.011
