import numpy as np
import pytest

from stempeak.core.stem.kernel import SHAPE_OFFSETS, Kernel, default_shape
from stempeak.core.stem.splines import fit_profile, fit_unimodal
from tests.simulations import BELL


def test_the_kernel_is_the_shape_times_a_quartic_biweight():
    offsets = np.arange(-400, 401)
    expected = (1 + (offsets / 52) ** 2 / 3) ** -2 * (1 - (offsets / 401) ** 2) ** 2
    kernel = Kernel.from_shape(default_shape(), 801)
    assert np.allclose(kernel.weights, expected / expected.sum(), rtol=0, atol=1e-10)
    assert kernel.mode == pytest.approx(0.00759, abs=1e-5)


@pytest.mark.parametrize("width", [51, 801, 2001])
@pytest.mark.parametrize("seed", range(4))
def test_a_kernel_from_any_profile_is_symmetric_unimodal_and_sums_to_one(seed, width):
    rng = np.random.default_rng(seed)
    two_humps = np.roll(BELL, 60 * seed) + np.roll(BELL, -60 * seed)
    weights = Kernel.from_shape(fit_unimodal(rng.poisson(two_humps + 0.05), 40), width).weights
    rising = np.diff(weights[: width // 2 + 1])
    assert weights.sum() == 1
    assert np.array_equal(weights, weights[::-1])
    assert weights.min() >= 0
    assert rising.min() >= 0
    assert rising[-1] > 0


def test_the_core_is_the_narrowest_centre_with_nine_tenths_of_the_weight():
    kernel = Kernel.from_shape(default_shape(), 801)
    offsets = np.abs(np.arange(-400, 401))
    assert kernel.weights[offsets <= kernel.core_reach].sum() >= 0.9
    assert kernel.weights[offsets < kernel.core_reach].sum() < 0.9


def test_a_spline_recovers_a_smooth_profile_from_noise():
    truth = 50 * np.exp(-0.5 * ((SHAPE_OFFSETS + 30) / 80) ** 2) + 2
    fitted = fit_profile(np.random.default_rng(0).poisson(truth), 60)
    assert np.abs(fitted - truth).max() < 2
