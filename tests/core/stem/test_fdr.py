import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

from stempeak.core.stem.fdr import BenjaminiHochberg

scores = st.lists(st.floats(0, 12) | st.sampled_from([0.0, 2.5]), min_size=1, max_size=60)


@given(scores, st.sampled_from([0.0013, 0.011, 0.21]))
def test_q_values_and_calls_equal_scipys(scores, fdr):
    scores = np.array(scores)
    expected = false_discovery_control(10.0**-scores)
    tests = BenjaminiHochberg.of(scores)
    assert 10.0 ** -tests.neg_log10_q(scores) == pytest.approx(expected, rel=1e-9, abs=0)
    called = tests.significant(fdr)
    assert np.array_equal(called, np.flatnonzero(expected <= fdr))
    assert np.array_equal(
        called, np.flatnonzero(scores >= -np.log10(fdr * max(len(called), 1) / len(scores)))
    )


def test_a_p_too_small_for_a_float_keeps_a_finite_q():
    scores = np.array([5000.0, 0, 0, 0, 0, 0, 0, 0, 0, 0])
    assert BenjaminiHochberg.of(scores).neg_log10_q(scores[:1]).tolist() == [4999]


def test_no_tests_give_no_calls():
    assert len(BenjaminiHochberg.of(np.empty(0)).significant(0.5)) == 0
