"""The uncertain background and its null, against simulation."""

import numpy as np
import pytest
from scipy.signal import oaconvolve

from stempeak.core.refined.dispersion import WINDOW, Uncertainty
from stempeak.core.refined.off_peak import OffPeakBackground
from stempeak.core.refined.uncertain_null import UncertainNull
from stempeak.core.simulation.poisson_reads import draw_background, draw_sites, make_genome
from stempeak.core.stem.null import simulate_null
from tests.simulations import BELL, CHECK_KERNEL


@pytest.mark.parametrize(("rate", "variance"), [(0.002, 0.5), (0.02, 0.2)])
def test_p_values_match_maxima_simulated_at_random_rates(rate, variance):
    rng = np.random.default_rng(0)
    rates = rate * rng.wald(1, 1 / variance, size=(4000, 1))
    smoothed = oaconvolve(rng.poisson(rates, (4000, 4000)), CHECK_KERNEL.weights[None], "valid")
    middle = smoothed[:, 1:-1]
    heights = middle[(middle > smoothed[:, :-2]) & (middle >= smoothed[:, 2:]) & (middle > 1e-6)]
    levels = np.quantile(heights, [0.9, 0.99, 0.998])

    known = simulate_null(CHECK_KERNEL)
    null = UncertainNull.of(known, Uncertainty(0, variance))
    scores = null.neg_log10_p(levels, np.full(3, rate))
    assert scores == pytest.approx([1, 2, 2.7], abs=0.2)
    assert known.neg_log10_p(levels, rate)[-1] > 3.3


def test_a_certain_rate_leaves_the_papers_p_values_and_doubt_never_adds_to_them():
    known, heights = simulate_null(CHECK_KERNEL), np.geomspace(0.001, 3, 200)
    rates = np.full(len(heights), 0.002)
    plain = known.neg_log10_p(heights, rates)
    certain, doubtful = (
        UncertainNull.of(known, Uncertainty(0, variance)).neg_log10_p(heights, rates)
        for variance in (0, 0.3)
    )
    assert certain == pytest.approx(plain, rel=0.02, abs=0.02)
    assert (doubtful <= plain + 1e-9).all()
    assert (np.diff(doubtful[plain > 0]) > 0).all()


@pytest.mark.parametrize("overdispersion", [0, 0.2, 0.6])
def test_overdispersion_is_recovered_despite_sites(overdispersion):
    rng, size = np.random.default_rng(0), (40_000, 4)
    factors = (
        rng.gamma(1 / overdispersion, overdispersion, size) if overdispersion else np.ones(size)
    )
    counts = rng.poisson(factors * 0.004 * WINDOW + 12 * (rng.random(size) < 0.005))
    found = Uncertainty.fit(counts, np.full(size[0], 0.004), sampling=0).overdispersion
    assert found == pytest.approx(overdispersion, abs=0.04, rel=0.2)


def test_peaks_do_not_lift_the_background_and_a_shared_pile_up_does():
    rng, length = np.random.default_rng(0), 5_000_000
    sites, pile = np.arange(10_000, length, 10_000), np.array([2_505_000])

    def sample(*parts):
        noise = draw_background(rng, np.array([0.002]), length)
        return np.sort(np.concatenate([noise, *parts]))

    ip = sample(draw_sites(rng, sites, np.full(len(sites), 60), BELL))
    control = sample(draw_sites(rng, pile, np.array([40]), BELL))
    background = OffPeakBackground.fit(ip, control, make_genome({"chr1": length}))
    assert background.rate(sites + 5000).mean() == pytest.approx(0.002, rel=0.25)
    assert background.rate(pile)[0] > 0.1
    assert background.terms(int(pile[0]))[-1].source == "Control pile-up"
