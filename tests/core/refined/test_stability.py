"""Nearly the same reads give nearly the same peaks, and shallow ones give what they can."""

from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.null_check import check_null
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.refined.fold import FoldDistribution
from stempeak.core.refined.shape_smoothing import knot_spacing, smooth_shape
from stempeak.core.settings import Settings
from stempeak.core.simulation.poisson_reads import (
    draw_background,
    draw_sites,
    make_dataset,
    make_genome,
    sequence,
)
from stempeak.core.stem.bins import Bins
from stempeak.core.stem.kernel import SHAPE_OFFSETS
from tests.real_libraries import FACTORS, RealLibrary, thinned
from tests.uneven_libraries import Library, bias, score

REFINED = Settings(method="refined")


def bell(width, centre=0):
    return np.exp(-0.5 * ((SHAPE_OFFSETS - centre) / width) ** 2)


def modes(weights):
    slopes = np.sign(np.diff(weights))
    return np.count_nonzero(np.diff(slopes[slopes != 0]) < 0)


def shallow(seed, sites, median, patch=0, control=1.0):
    """0.1 tags a window. With `patch`, the IP alone has an overdispersion of 0.5."""
    rng, genome = np.random.default_rng(seed), make_genome({"chr1": 30_000_000})
    places = np.sort(rng.choice(np.arange(5000, 29_995_000, 2000), sites, replace=False))
    tags = rng.poisson(rng.lognormal(np.log(median), 1.1, sites))
    step = patch or 30_000_000
    factors = rng.gamma(2, 0.5, 30_000_000 // patch) if patch else np.ones(1)
    parts = [draw_sites(rng, places, tags, bell(50)), draw_background(rng, 5e-4 * factors, step)]
    even = draw_background(rng, np.array([5e-4 * control]), 30_000_000)
    samples = sequence(rng, parts, 60, genome), sequence(rng, [even], 60, genome)
    return make_dataset(genome, samples[0], samples[1] if control else None), places


@pytest.mark.parametrize(
    ("design", "least", "most"),
    [
        ({"sites": 2000, "median": 1.5}, 0, 0.1),
        ({"sites": 2000, "median": 1.5, "control": 0}, 0.25, 0.6),
        ({"sites": 2000, "median": 1.5, "patch": 1000}, 0.3, 0.7),
        ({"sites": 20, "median": 20, "patch": 250}, 0.25, 0.6),
    ],
    ids=["weak sites", "no Control", "weak sites and patches", "patches as narrow as a site"],
)
@pytest.mark.slow
def test_weak_sites_are_no_noise_and_noise_is_no_weak_sites(design, least, most):
    dataset, sites = shallow(0, **design)
    result = Analysis(dataset).run(replace(REFINED, fdr=0.05))
    assert least <= result.model.background.distribution.overdispersion <= most
    false, found = score(result.summits, sites)
    assert false <= 0.05 * found + 2 * np.sqrt(0.05 * found)


def test_the_folds_tail_moves_little_when_a_thin_control_loses_tags():
    rng, size = np.random.default_rng(0), 300_000
    folds = rng.gamma(3, 1 / 3, size) * np.where(rng.random(size) < 0.003, rng.pareto(1.5, size), 1)
    counts, tails = rng.poisson(0.1 * folds), []
    counts[:3] = 20, 40, 300  # Pile-ups that only one part explains.
    for _ in range(8):
        expected, surroundings = np.full(size, 0.095), np.zeros(size, np.int64)
        distribution = FoldDistribution.fit(rng.binomial(counts, 0.95), expected, surroundings)
        assert distribution.given(np.array([300.0]), expected[:1], surroundings[:1]).mean > 1000
        empty = distribution.given(np.zeros(1), expected[:1], surroundings[:1])
        tails.append(empty.weights[distribution.means >= 8].sum())
    assert 0 < max(tails) < 3 * min(tails)


@pytest.mark.parametrize("seed", range(5))
def test_an_even_control_keeps_few_parts(seed):
    counts = np.random.default_rng(seed).poisson(1.2, 200_000)
    distribution = FoldDistribution.fit(
        counts, np.full(len(counts), 1.2), np.zeros(len(counts), np.int64)
    )
    assert len(distribution.means) <= 9


def test_the_sampled_windows_stay_when_tags_go():
    rng, genome = np.random.default_rng(0), make_genome({"a": 50_000_000})
    tags = np.sort(rng.integers(0, 50_000_000, 15_000))
    fewer = tags[rng.random(len(tags)) < 0.95]
    every = Bins.occupied(tags, tags[:0], genome)
    one, other = (Bins.occupied(t, t[:0], genome).sample_runs(9000, 16) for t in (tags, fewer))
    assert len(one) == pytest.approx(9000, rel=0.03)
    assert np.isin(other, one).mean() > 0.97
    np.testing.assert_equal(every.sample_runs(10**6, 16), every.sample(10**6))
    assert (np.diff(one) > 0).all()


def test_ripples_are_filled_and_two_humps_are_kept():
    rippled = 1000 * bell(200) * (1 + 0.02 * np.cos(SHAPE_OFFSETS / 8))
    assert modes(rippled) > 1 == modes(smooth_shape(rippled, 15, 0))
    assert modes(smooth_shape(1000 * (bell(40, -80) + bell(40, 80)), 15, 0)) == 2
    few, deep, many = (np.full(*each) for each in ((30, 200), (30, 20_000), (3000, 200)))
    spacings = [knot_spacing(bell(80), each) for each in (few, deep, many)]
    assert spacings[0] == pytest.approx(spacings[1], abs=3)
    assert spacings[0] > 2.5 * spacings[2]


def test_a_strongly_biased_library_is_not_masked_away():
    dataset, _ = Library((bias(400, 1.3, 0),), 500_000, rate=0.08, sites=1).draw(0)
    assert len(Analysis(dataset).run(REFINED).peaks) <= 3


@pytest.mark.parametrize(("name", "most"), [("cebpb_shallow, 2", 1.35), ("foxa1", 1.2)])
def test_real_subsets_give_about_as_many_peaks(data, name, most):
    dataset = FACTORS[name].load()
    peaks = [len(Analysis(thinned(dataset, seed)).run(REFINED).peaks) for seed in range(5)]
    assert max(peaks) <= most * min(peaks)


def test_shallow_replicates_share_their_peaks_and_their_inputs_have_none(data):
    one, two = (Analysis(FACTORS[f"cebpb_shallow, {n}"].load()).run(REFINED) for n in "12")
    assert np.count_nonzero(distance_to_nearest(one.summits, two.summits) <= 100) >= 55
    inputs = RealLibrary("cebpb_shallow", "input_1*", "input_2*")
    assert sum(len(Analysis(e.load()).run(REFINED).peaks) for e in (inputs, inputs.swapped())) <= 1


@pytest.mark.parametrize("size", [2_000_000, None])
def test_gafs_kernel_is_smooth_whatever_the_genome_size(data, size):
    result = Analysis(replace(FACTORS["gaf"], genome_size=size).load()).run(REFINED)
    assert [modes(row) for row in result.kernel.units[:2]] == [1, 1]
    assert distance_to_nearest(np.array([480_800]), result.summits) <= 50


def test_ctcfs_two_humps_are_learned(data):
    assert modes(Analysis(FACTORS["ctcf"].load()).peak_model(REFINED).strand_shapes[0]) == 2


def test_both_methods_find_a_biased_input_very_uneven(data):
    analysis = Analysis(RealLibrary("fly_biased_input", "input_1*", "input_2*", 500_000).load())
    refined, paper = (analysis.run(Settings(method=each)) for each in ("refined", "paper"))
    assert 1 < check_null(paper).overdispersion < check_null(refined).overdispersion < 3
    assert len(refined.peaks) <= 1
