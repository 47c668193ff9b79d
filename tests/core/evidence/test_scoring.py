import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stempeak.core.evidence.scoring import mean_and_error, score_calls
from stempeak.core.evidence.tables import tsv_text
from stempeak.core.genome.nearest import FAR, distance_to_nearest
from tests.simulations import addresses

positions = st.lists(st.integers(0, 300), max_size=8)


@given(positions, positions, positions, positions)
def test_the_nearest_site_is_on_the_same_contig(calls_1, calls_2, sites_1, sites_2):
    expected = [
        min((abs(call - site) for site in sites), default=FAR)
        for calls, sites in ((calls_1, sites_1), (calls_2, sites_2))
        for call in sorted(calls)
    ]
    found = distance_to_nearest(addresses(calls_1, calls_2), addresses(sites_1, sites_2))
    assert found.tolist() == expected


def test_two_calls_on_one_site_are_both_true_and_find_it_once():
    score = score_calls(np.array([5401, 900, 1400]), np.array([9000, 1000, 5000]), 400)
    assert (score.calls, score.false_calls, score.found_sites) == (3, 1, 1)
    assert score.false_share == score.power == pytest.approx(1 / 3)


def test_no_call_makes_no_false_discovery():
    score = score_calls(np.empty(0, np.int64), np.array([1000]), 400)
    assert (score.false_share, score.power) == (0, 0)


def test_standard_errors_equal_scipys_and_are_missing_for_one_value():
    values = np.array([1.0, 4.0, 2.5, 8.0])
    assert mean_and_error(values) == pytest.approx((values.mean(), stats.sem(values)))
    assert mean_and_error(values[:1]) == pytest.approx((1, np.nan), nan_ok=True)


def test_names_in_a_table_stay_text():
    columns = {"name": np.array(["=cmd()", "a\tb", "1"]), "value": np.array([-1.5, np.nan, 2])}
    assert tsv_text(columns) == 'name\tvalue\n\'=cmd()\t-1.5\n"a\tb"\tNA\n1\t2\n'
