import numpy as np
import pytest
from scipy.stats import binomtest

from stempeak.core.review.advice import Advice


def verdicts(seed, count, chance):
    rng = np.random.default_rng(seed)
    scores = rng.uniform(1, 6, count)
    return scores, rng.random(count) < chance(scores)


def test_the_level_leaves_the_fewest_errors_and_its_interval_holds_the_truth():
    covered = 0
    for seed in range(20):
        scores, rejected = verdicts(seed, 100, lambda score: 1 / (1 + np.exp(3 * (score - 3))))
        advice = Advice.given(scores, rejected)
        fewest = min(np.sum((scores >= cut) == rejected) for cut in [*scores, 99])
        assert sum(advice.errors(advice.level)) == fewest
        covered += advice.levels[0] <= 1e-3 <= advice.levels[1]
    assert covered >= 16


def test_verdicts_that_ignore_q_seldom_get_advice():
    runs = [Advice.given(*verdicts(seed, 80, lambda score: 0.3)) for seed in range(200)]
    assert sum(each.level is not None for each in runs) <= 15


def test_the_groups_hold_every_verdict_with_wilsons_interval():
    scores, rejected = verdicts(0, 70, lambda score: score < 3)
    groups = Advice.given(scores.round(), rejected).groups
    assert sum(each.count for each in groups) == 70
    assert sum(each.rejected for each in groups) == rejected.sum()
    for each in groups:
        wilson = binomtest(each.rejected, each.count).proportion_ci(method="wilson")
        assert each.interval == pytest.approx(tuple(wilson), abs=1e-6)


def test_too_few_verdicts_get_none_and_extreme_ones_a_usable_level():
    rejected = np.arange(20) < 10
    assert Advice.given(np.empty(0), rejected[:0]).groups == ()
    assert Advice.given(np.arange(14.0), rejected[6:]).level is None
    for scores in (np.arange(20) / 100, 500 + np.arange(20.0), np.where(rejected, 0.0, 900)):
        assert 0 < Advice.given(scores, rejected).level <= 0.5
