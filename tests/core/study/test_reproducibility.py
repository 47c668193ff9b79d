from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from stempeak.core.study.reproducibility import Reproducibility, partial_conjunction
from tests.simulated_studies import Design, reproducibility
from tests.uneven_libraries import bias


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


def test_each_kind_of_false_call_has_its_own_number_of_tests():
    p = np.array([[1e-3, 1e-3, 1e-30, 1e-9], [1e-4, 1e-3, 0.5, 1e-9]])
    in_pool = np.array([1e-9, 1e-4, 1e-20, 1e-15])
    tested = Reproducibility.of(-np.log10(p), -np.log10(in_pool), 4000, 0.01)
    assert 10**-tested.neg_log10_q == pytest.approx([1e-3 * 4 / 2, 0.1 * 4 / 3, 0.5, 4e-9])
    assert tested.reproducible.tolist() == [True, False, False, True]
    strict = Reproducibility.of(-np.log10(p), None, 4000, 0.01)
    assert strict.reproducible.tolist() == [False, False, False, True]


@pytest.mark.parametrize("sites", [0, 200])
@pytest.mark.slow
def test_marginal_sites_are_found_and_the_fdr_holds_with_a_thin_shared_control(sites):
    design = Design((2,), 3_000_000, 0.015, sites, pile_ups=25, strength=14, spread=0.5)
    design = replace(design, control_depth=0.25, unevenness=(bias(500, 0.5, 0.5),))
    false, found, kept, _ = sum(reproducibility(*design.run(seed)) for seed in range(4))
    assert false <= 0.01 * found + 1
    assert kept <= 1
    assert found >= 0.25 * 4 * sites
