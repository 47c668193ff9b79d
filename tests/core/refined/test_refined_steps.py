"""Each rule and correction of docs/refined.md, where a call's FDR and power would not show it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stempeak.core.analysis import Analysis
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.refined.dispersion import fit_dispersion
from stempeak.core.refined.fold import FoldDistribution, Mixture
from stempeak.core.settings import Settings
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    make_dataset,
    make_genome,
    sequence,
)
from tests.simulations import HEAVY_TAILED, planted
from tests.uneven_libraries import Library, bias

REFINED = Settings(method="refined")
NO_FLOOR = replace(REFINED, lambda_l=0)


def inverse_gaussian(variance):
    """Return the distribution with mean 1 and this variance."""
    return stats.invgauss(variance, scale=1 / variance)


@pytest.fixture(scope="module")
def crowded():
    """Strong sites with long flanks, and pairs of sites at many distances."""
    strengths = np.repeat([40, 600], 100)
    dataset, _, _ = planted(0, strengths, np.arange(60, 660, 4), HEAVY_TAILED, rate=0.01)
    return Analysis(dataset)


def test_a_site_beside_a_stronger_one_takes_the_largest_p_of_three_tests(crowded):
    result = crowded.run(NO_FLOOR)
    maxima = result.candidates
    beside = np.flatnonzero(maxima.neighbour_rates(np.arange(len(maxima))))
    heights = maxima.heights[beside]
    added = heights - maxima.neighbour_rates(beside)
    three = np.stack(
        [
            result.null.neg_log10_p(heights, result.null_rates(beside)),
            result.model.under_distribution(result.null, maxima.addresses[beside], added)[1],
            maxima.ceilings(beside),
        ]
    )
    np.testing.assert_allclose(result.neg_log10_p[beside], three.min(axis=0))
    for test in range(3):  # Each decides somewhere, so none can be left out unseen.
        assert (three[test] < np.delete(three, test, axis=0).min(axis=0) - 0.1).any()


def test_a_maximum_that_the_fit_takes_for_a_flank_has_p_of_one(crowded):
    result = crowded.run(replace(NO_FLOOR, kernel_width=101))
    maxima = result.candidates
    away = distance_to_nearest(maxima.addresses, maxima.sites.summits)
    flanks = np.flatnonzero((away > 0) & (away < 500))
    at, heights = maxima.addresses[flanks], maxima.heights[flanks]
    if_alone = result.model.under_distribution(result.null, at, heights)[1]
    assert np.count_nonzero(if_alone > 3) >= 10
    assert not result.neg_log10_p[flanks[if_alone > 3]].any()


def test_the_noise_has_a_lognormals_tail():
    library = Library((bias(1000, 0.6, 0),), 2_000_000, rate=0.1, control=0, sites=20)
    background = Analysis(library.draw(0)[0]).run(REFINED).model.background
    fitted = background.distribution.overdispersion
    ((_, rate),) = background.distributions(np.array([1_000_000]))
    in_null = rate.variance[0]
    assert fitted < in_null <= 1.25 * fitted

    spread = np.sqrt(np.log1p(fitted))
    rare = stats.lognorm(spread, scale=np.exp(-(spread**2) / 2)).isf(1e-4)
    assert inverse_gaussian(fitted).sf(rare) < 0.6e-4
    assert inverse_gaussian(in_null).sf(rare) == pytest.approx(1e-4, rel=0.35)


def test_the_overdispersion_is_taken_one_standard_error_up():
    rng = np.random.default_rng(0)
    expected = np.full(3000, 8.0)
    found = [
        fit_dispersion(rng.poisson(expected * noise), expected, 0 * expected, 0.1).overdispersion
        for noise in rng.wald(1, 1 / 0.1, (60, len(expected)))
    ]
    assert 0.6 < (np.mean(found) - 0.1) / np.std(found) < 1.8


def test_p_is_at_least_what_the_floor_would_give():
    analysis = Analysis(Library(length=1_000_000, sites=60).draw(0)[0])
    free = analysis.run(NO_FLOOR)
    floor = 3 * Library.rate
    floored = analysis.run(replace(REFINED, lambda_l=floor))
    at_floor = free.null.neg_log10_p(free.candidates.heights, np.array([floor]))
    assert (free.neg_log10_p > at_floor + 1).sum() > 20
    assert (floored.neg_log10_p <= np.minimum(free.neg_log10_p, at_floor + 0.05)).all()
    assert 0 < len(floored.peaks) < len(free.peaks)


@pytest.fixture(scope="module")
def amplified():
    """The background of an IP that is four times as deep in every fifth stretch of 40 kb."""
    rng = np.random.default_rng(0)
    genome = make_genome({"chr1": 2_000_000})
    rates = 0.05 * np.resize([1, 1, 4, 1, 1], 50), np.full(50, 0.05)
    samples = [sequence(rng, [draw_background(rng, each, 40_000)], 0, genome) for each in rates]
    return Analysis(make_dataset(genome, *samples)).run(REFINED).model.background


def test_at_a_step_in_copy_number_the_higher_side_counts(amplified):
    starts = np.arange(80_000, 2_000_000, 200_000)
    inside = np.median(amplified.rate(starts + 20_000))
    for edges in (starts + 200, starts + 39_800):
        assert np.median(amplified.rate(edges)) == pytest.approx(inside, rel=0.15)


@pytest.mark.parametrize("variance", [0.03, 0.1, 0.25])
def test_each_part_of_the_fold_keeps_its_gammas_99th_percentile(amplified, variance, monkeypatch):
    def gammas(self, *_):
        ones = np.ones((len(self.means), 1))
        return Mixture(ones / len(ones), ones, variance * ones)

    monkeypatch.setattr(FoldDistribution, "given", gammas)
    fold_alone = replace(amplified.distribution, noise=0.0, sharing=np.ones(3))
    background = replace(amplified, plain_distribution=fold_alone)
    ((_, rate),) = background.distributions(np.array([20_000]))
    percentile = stats.gamma(1 / variance, scale=variance).isf(0.01)
    assert 0.007 < inverse_gaussian(rate.variances[0, 0]).sf(percentile) < 0.011
