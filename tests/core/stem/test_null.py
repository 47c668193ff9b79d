import numpy as np
import pytest

from stempeak.core.stem.kernel import Kernel, default_shape
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.null import simulate_null
from tests.simulations import BELL, CHECK_KERNEL, unstranded

MODE = CHECK_KERNEL.mode
KERNELS = {
    "paper": CHECK_KERNEL,
    "narrow": Kernel.from_shape(default_shape(), 51),
    "pedestal": Kernel.from_shape(BELL + 0.2, 2001),
}


def assert_accurate(found, expected):
    assert np.all(np.abs(found - expected) <= 0.15 + 0.02 * np.asarray(expected)), (found, expected)


def long_sequence(kernel, rate, tags):
    """Sorted heights of the maxima of plain Poisson noise, and their number per base."""
    length = int(tags / rate)
    positions = np.sort(np.random.default_rng(99).integers(0, length, tags))
    within = (kernel.width, length - kernel.width)
    heights = local_maxima(unstranded(positions), kernel, within)[1]
    return np.sort(heights), len(heights) / length


def tilted_tail(kernel, rate, height, draws):
    """P(a base is a maximum this high), from independent windows under one tilt."""
    rng = np.random.default_rng(7)
    padded = np.pad(kernel.weights, 2)
    weights = padded[1:-1]
    tilts = np.linspace(0, 20 / kernel.mode, 2000)
    means = rate * np.exp(tilts[:, None] * weights) @ weights
    tilt = np.interp(height, means, tilts)
    rates = rate * np.exp(tilt * weights)
    offsets = np.repeat(np.arange(len(rates)), rng.poisson(rates * draws))
    window = rng.integers(0, draws, len(offsets))
    left, centre, right = (np.bincount(window, padded[offsets + step], draws) for step in (2, 1, 0))
    hits = centre[(centre > left) & (centre >= right) & (centre >= height)]
    return np.exp((rates - rate).sum() - tilt * hits).sum() / draws


@pytest.mark.parametrize(
    ("rate", "expected"),
    [(0.00118, [3.65, 7.22, 17.7, 42.0, 126.7]), (0.02, [1.14, 2.32, 6.36, 17.4, 61.9])],
)
def test_check_values(rate, expected):
    heights = rate + np.array([3, 5, 10, 20, 50]) * MODE
    assert_accurate(simulate_null(CHECK_KERNEL).neg_log10_p(heights, rate), expected)


@pytest.mark.parametrize(
    ("name", "rate"),
    [("paper", rate) for rate in (1e-5, 1e-4, 3e-4, 0.00118, 0.005, 0.02, 0.1, 0.6)]
    + [
        ("narrow", 1e-4),
        ("narrow", 0.1),
        ("pedestal", 1e-4),
        ("pedestal", 0.003),
        ("pedestal", 0.1),
    ],
)
@pytest.mark.slow
def test_body_and_tail_match_an_independent_simulation(name, rate):
    kernel = KERNELS[name]
    null = simulate_null(kernel)
    heights, per_base = long_sequence(kernel, rate, 600_000)
    above = np.unique(np.geomspace(100, np.sum(heights > kernel.mode), 25).astype(int))
    levels = heights[-above]
    shares = 1 - np.searchsorted(heights, levels) / len(heights)
    assert_accurate(null.neg_log10_p(levels, rate), -np.log10(shares))

    spread = max(kernel.mode, np.sqrt(rate * kernel.mode))
    draws = int(min(150_000, 2e6 / (rate * kernel.width)))
    for level in rate + spread * np.array([2.9, 4.1, 7.5, 25]):
        expected = -np.log10(tilted_tail(kernel, rate, level, draws) / per_base)
        assert_accurate(null.neg_log10_p(np.array([level]), rate), [expected])


@pytest.mark.parametrize("rate", [1e-9, 1e-4, 0.01, 5.0])
def test_a_lone_tag_has_p_of_one(rate):
    heights = np.array([MODE / 2, MODE])
    assert simulate_null(CHECK_KERNEL).neg_log10_p(heights, rate).tolist() == [0, 0]


def test_p_falls_with_height_rises_with_rate_and_is_never_zero():
    heights = MODE * np.geomspace(0.5, 1e8, 900)
    scores = simulate_null(CHECK_KERNEL).neg_log10_p(heights, np.geomspace(1e-8, 100, 400)[:, None])
    assert np.isfinite(scores).all()
    assert np.all(np.diff(scores, axis=1) >= -1e-9)
    assert np.all(np.diff(scores, axis=0) <= 1e-6 * scores[1:] + 1e-9)
    assert np.all(np.diff(scores[:, -100:], axis=1) > 0)


def test_the_seed_decides_the_table():
    first, again, other = (simulate_null.__wrapped__(CHECK_KERNEL, seed) for seed in (5, 5, 6))
    assert np.array_equal(first.table, again.table)
    assert not np.array_equal(first.table, other.table)
