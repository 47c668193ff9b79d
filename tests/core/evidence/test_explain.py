from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.comparison.changes import Snapshot, changes_between
from stempeak.core.evidence.explain import explain
from stempeak.core.settings import METHODS, Settings
from stempeak.core.simulation.demo import simulate_demo


@pytest.fixture(scope="module")
def analysis():
    return Analysis(simulate_demo().dataset)


@pytest.mark.parametrize("method", METHODS)
def test_the_numbers_of_an_explanation_add_up_to_the_call(analysis, method):
    result = analysis.run(Settings(method=method))
    piled_up = result.candidates.lambda0.argmax()
    whys = []
    for index in (*np.argsort(-result.neg_log10_p)[:3000:50], piled_up):
        whys.append(why := explain(result, index))
        if method == "paper":
            assert sum(term.rate for term in why.terms) == pytest.approx(why.lambda0)
        elif index == piled_up:
            distribution = why.account
            fold = distribution.control_tags / distribution.usual_control_tags
            assert fold > 20
            assert why.lambda0 == pytest.approx(distribution.level * fold, rel=0.3)
        assert why.null_rate == pytest.approx(max(why.lambda0, why.lambda_l) + why.neighbour_rate)
        on_curve = result.null_curve(index, np.array([why.height]))[0]
        assert on_curve == pytest.approx(why.neg_log10_p, rel=0.01, abs=0.01)
        assert (why.peak is not None) == (why.neg_log10_q >= 2)
    assert {why.floored for why in whys} == {True, False}


def test_a_call_flips_at_its_q(analysis):
    result = analysis.run()
    index = np.argsort(-result.neg_log10_p)[len(result.peaks) + 10]
    q = 10 ** -explain(result, index).neg_log10_q
    assert index in analysis.run(Settings(fdr=q * 1.0001)).peaks
    assert index not in analysis.run(Settings(fdr=q * 0.9999)).peaks


def test_a_peak_that_moves_is_the_same_and_one_that_splits_is_one_gained():
    before = Snapshot(Settings(), np.array([1000, 5000, 9000]), 100)
    changes = changes_between(before, replace(before, summits=np.array([1060, 4950, 5080, 9300])))
    assert changes.gained.tolist() == [5080, 9300]
    assert changes.lost.tolist() == [9000]
    nothing = replace(before, summits=before.summits[:0])
    assert changes_between(before, nothing).lost.tolist() == [1000, 5000, 9000]
