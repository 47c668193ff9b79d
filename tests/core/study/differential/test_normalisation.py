import numpy as np
import pytest

from stempeak.core.study.differential import copy_number
from stempeak.core.study.differential.normalisation import (
    background_depths,
    median_of_ratios,
    replicate_efficiencies,
    typical_ratio,
)


@pytest.mark.parametrize("fold", [1 / 4, 4])
def test_the_mode_is_not_pulled_by_two_fifths_that_move_one_way(fold):
    rng = np.random.default_rng(0)
    strengths, moved = rng.lognormal(5, 1, 1000), np.arange(1000) < 400
    means = strengths * np.stack([1.7 * np.where(moved, fold, 1), np.ones(1000)])
    backgrounds = np.full((2, 1000), 8.0)
    counts = rng.poisson(backgrounds + means * rng.gamma(50, 1 / 50, (2, 1000)))
    ratio, agree = typical_ratio(counts, backgrounds, np.ones((2, 1000)), np.full((2, 1000), 0.02))
    assert ratio == pytest.approx(1.7, rel=0.04)
    assert agree[~moved].mean() > 0.9 > 0.1 > agree[moved].mean()
    assert abs(np.log(np.divide(*median_of_ratios(counts)) / 1.7)) > 0.15


def test_efficiencies_are_apart_from_depth_and_one_site_cannot_sway_them():
    excess = np.outer([1, 4, 3], np.random.default_rng(0).lognormal(4, 0.5, 200))
    excess[0, 0] = 1e5
    found = replicate_efficiencies(excess, np.array([1, 2, 1]))
    assert found == pytest.approx([0.5, 1, 1.5], rel=0.05)


def test_a_gained_chromosome_does_not_sway_the_depths():
    rates = np.outer([30, 60], np.ones(5000))
    rates[1, :500] *= 3
    first, second = background_depths(np.random.default_rng(0).poisson(rates))
    assert second / first == pytest.approx(2, rel=0.03)


def test_the_hidden_markov_model_equals_a_sum_over_all_paths():
    from itertools import product

    rng, switch = np.random.default_rng(0), copy_number._SWITCH
    likelihoods, prior = rng.random((6, 3)).astype(np.float32) ** 8, np.array([0.2, 0.7, 0.1])
    moves = (1 - switch) * np.eye(3) + switch * prior
    expected = np.zeros((6, 3))
    for path in map(np.array, product(range(3), repeat=6)):
        emitted = (likelihoods[np.arange(6), path] + copy_number._OUTLIER).prod()
        expected[np.arange(6), path] += prior[path[0]] * moves[path[:-1], path[1:]].prod() * emitted
    found = copy_number._forward_backward(likelihoods, prior)
    assert found == pytest.approx(expected / expected.sum(axis=1, keepdims=True), abs=1e-5)
