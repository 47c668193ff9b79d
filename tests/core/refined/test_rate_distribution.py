"""The parts of the uncertain background and its null, against simulation and plain references."""

import weakref
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.signal import oaconvolve

from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.refined.dispersion import fit_dispersion, is_outlier
from stempeak.core.refined.flanks import CELL, Flanks
from stempeak.core.refined.fold import FoldDistribution, Mixture
from stempeak.core.refined.uncertain_background import UncertainBackground
from stempeak.core.refined.uncertain_null import uncertain_null
from stempeak.core.simulation.poisson_reads import draw_background, draw_sites, make_genome
from stempeak.core.stem.null import simulate_null
from tests.simulations import BELL, CHECK_KERNEL, addresses, unstranded

LEVELS = [1, 2, 2.7]


def simulated_heights(rng, rates):
    """The heights that maxima at these rates pass with a chance of 10 to the minus `LEVELS`."""
    counts = rng.poisson(rates[:, None], (len(rates), 4000))
    smoothed = oaconvolve(counts, CHECK_KERNEL.weights[None], "valid")
    middle = smoothed[:, 1:-1]
    heights = middle[(middle > smoothed[:, :-2]) & (middle >= smoothed[:, 2:]) & (middle > 1e-6)]
    return np.quantile(heights, [0.9, 0.99, 0.998])


@pytest.mark.parametrize(("rate", "variance"), [(0.002, 0.5), (0.02, 0.2)])
@pytest.mark.slow
def test_p_values_match_maxima_simulated_at_random_rates(rate, variance):
    rng = np.random.default_rng(0)
    heights = simulated_heights(rng, rate * rng.wald(1, 1 / variance, 4000))
    known = simulate_null(CHECK_KERNEL)
    scores = uncertain_null(known).neg_log10_p(heights, np.full(3, rate), variance)
    assert scores == pytest.approx(LEVELS, abs=0.2)
    assert known.neg_log10_p(heights, rate)[-1] > 3.3


def test_p_values_under_a_mixture_match_simulation():
    rng, parts = np.random.default_rng(0), np.array([[0.95, 0.05], [0.004, 0.03], [0.02, 0.1]])
    part = rng.choice(2, 4000, p=parts[0])
    heights = simulated_heights(rng, parts[1, part] * rng.wald(1, 1 / parts[2, part]))
    distribution = Mixture(*np.repeat(parts[:, :, None], 3, axis=2))
    scores = uncertain_null(simulate_null(CHECK_KERNEL)).under(distribution, heights)
    assert scores == pytest.approx(LEVELS, abs=0.2)


def test_a_certain_rate_leaves_the_papers_p_values_and_doubt_never_adds_to_them():
    known, heights = simulate_null(CHECK_KERNEL), np.geomspace(0.001, 3, 200)
    rates = np.full(len(heights), 0.002)
    plain = known.neg_log10_p(heights, rates)
    certain, doubtful = (uncertain_null(known).neg_log10_p(heights, rates, v) for v in (0, 0.3))
    assert certain == pytest.approx(plain, rel=0.02, abs=0.02)
    assert (doubtful <= plain + 1e-9).all()
    assert (np.diff(doubtful[plain > 0]) > 0).all()


@pytest.mark.parametrize(
    ("mean", "overdispersion"), [(1, 0), (1, 0.2), (1, 0.6), (1000, 0), (1000, 0.0005), (300, 0.1)]
)
def test_overdispersion_is_recovered_despite_sites(mean, overdispersion):
    rng, size = np.random.default_rng(0), 160_000
    expected = mean * rng.uniform(0.7, 1.4, size)
    factors = rng.wald(1, 1 / (overdispersion or 1e-12), size)
    counts = rng.poisson(factors * expected + 12 * np.sqrt(mean) * (rng.random(size) < 0.005))
    scale, found = fit_dispersion(counts, expected, np.zeros(size), overdispersion)
    assert found == pytest.approx(overdispersion, abs=0.04 / mean, rel=0.2)
    assert scale == pytest.approx(1, abs=0.03)


def test_lower_counts_are_masked_only_where_sites_abound():
    rng, expected = np.random.default_rng(0), np.full(50_000, 4.0)
    noise = rng.poisson(expected)
    assert is_outlier(noise, expected, 0 * expected).mean() < 5e-4
    crowded = noise + 12 * (rng.random(len(noise)) < 0.1)
    assert is_outlier(crowded, expected, 0 * expected)[crowded == 12].all()
    assert not is_outlier(noise, expected, 0 * expected)[noise == 12].any()


def test_the_law_of_the_fold_is_learned_and_a_count_updates_it_as_bayes_would():
    rng, size = np.random.default_rng(0), 50_000
    expected, plain = np.full(size, 3.0), np.zeros(size, np.int64)
    even = FoldDistribution.fit(rng.poisson(expected), expected, plain)
    assert even.given(np.array([7.0]), expected[:1], plain[:1]).mean == pytest.approx(1, abs=0.02)

    folds = np.where(rng.random(size) < 0.02, 16 * rng.gamma(6, 1 / 6, size), 1)
    counts = rng.poisson(folds * expected)
    distribution = FoldDistribution.fit(counts, expected, plain)
    tried = np.array([1.0, 6, 14, 40])
    probabilities = stats.poisson.pmf(tried[:, None], 3 * folds)
    found = distribution.given(tried, expected[:4], plain[:4]).mean
    assert found == pytest.approx(probabilities @ folds / probabilities.sum(axis=1), rel=0.12)


def test_flanks_equal_a_count_cell_by_cell_in_any_order():
    rng, lengths = np.random.default_rng(0), [60_000, 2_500, 300]
    genome = make_genome(dict(zip("abc", lengths, strict=True)))
    samples = [
        [np.append(rng.integers(0, n, n // 150), rng.integers(0, n, 4).repeat(30)) for n in lengths]
        for _ in range(2)
    ]
    places = addresses(*(rng.integers(0, n, n // 300) for n in lengths))
    places = np.append(places, rng.permutation(places))
    means = np.array([0.004, 0.006])
    found = Flanks.around(places, *(addresses(*each) for each in samples), genome, means)
    for index, place in enumerate(places):
        contig, own = contig_of(place), position_of(place) // CELL
        whole = lengths[contig] // CELL
        for side, sign in enumerate((-1, 1)):
            cells = own + sign * (np.arange(10) + (3 if whole >= 10 else 1))
            cells = cells[(cells >= 0) & (cells < whole)]
            counts = np.array([np.bincount(s[contig] // CELL, None, whole)[cells] for s in samples])
            medians = np.quantile(counts, 0.5, axis=1, method="lower") if len(cells) else 0
            usual = np.maximum(medians, means * CELL)[:, None]
            kept = (counts <= 1.5 * usual + 3 * np.sqrt(usual) + 1).all(axis=0)
            for half, some in enumerate((slice(4), slice(4, 10))):
                wanted = (counts * kept)[:, some].sum(axis=1)
                assert found.counts[:, side, half, index].tolist() == wanted.tolist()
                assert found.lengths[side, half, index] == CELL * kept[some].sum()


@pytest.mark.parametrize("with_control", [True, False])
def test_peaks_do_not_lift_the_background_and_a_shared_pile_up_does(with_control):
    rng, length = np.random.default_rng(0), 5_000_000
    sites, pile = np.arange(10_000, length, 10_000), np.array([2_505_000])

    def sample(*parts):
        noise = draw_background(rng, np.array([0.002]), length)
        return np.sort(np.concatenate([noise, *parts]))

    ip = sample(draw_sites(rng, sites, np.full(len(sites), 60), BELL))
    control = unstranded(sample(draw_sites(rng, pile, np.array([40]), BELL)))
    genome = make_genome({"chr1": length})
    background = UncertainBackground.fit(
        unstranded(ip), control if with_control else None, genome, CHECK_KERNEL
    )
    for offset in (0, 2000, 4000):
        assert background.rate(sites + offset).mean() == pytest.approx(0.002, rel=0.1)
    assert (background.rate(pile)[0] > 0.1) == with_control
    assert (background.account(int(pile[0])).usual_control_tags is not None) == with_control


def test_a_table_is_kept_just_as_long_as_its_null():
    nulls = [replace(simulate_null(CHECK_KERNEL)) for _ in range(10)]
    tables = [weakref.ref(uncertain_null(each).table) for each in nulls]
    assert uncertain_null(nulls[0]).table is tables[0]()
    del nulls[0]
    assert [each() is None for each in tables] == [True] + [False] * 9
