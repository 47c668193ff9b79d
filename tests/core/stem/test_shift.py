from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import FileReport, ReadSet, Tags
from stempeak.core.simulation.poisson_reads import draw_sites
from stempeak.core.stem.kernel import SHAPE_OFFSETS, Kernel, default_shape
from stempeak.core.stem.shift import DEFAULT_SHIFT, learn_peak_model
from tests.real_libraries import LIBRARIES
from tests.simulations import BELL, experiment


def with_read_length(dataset, length):
    report = FileReport(Path("ip.bed"), "BED", 1, 1, {}, 1, length)
    return replace(dataset, ip=ReadSet(dataset.ip.tags, (report,)))


def with_more(sample, forward, reverse):
    tags = sample.tags
    more = Tags(np.union1d(tags.forward, forward), np.union1d(tags.reverse, reverse))
    return replace(sample, stored=more)


@pytest.mark.parametrize("shift", [25, 62, 100, 160, 240])
def test_the_shift_and_shape_are_recovered(shift):
    peak_model = learn_peak_model(experiment(shift=shift)[0])
    assert peak_model.shift == pytest.approx(shift, abs=5)
    assert (peak_model.shift_source, peak_model.warnings) == ("learned", ())
    learned, true = (Kernel.from_shape(shape, 801) for shape in (peak_model.shape, BELL))
    assert np.abs(learned.weights - true.weights).sum() < 0.15


def test_a_given_shift_is_kept_and_the_shape_is_still_learned():
    peak_model = learn_peak_model(experiment()[0], shift=65)
    assert (peak_model.shift, peak_model.shift_source, peak_model.shape_learned) == (
        65,
        "given",
        True,
    )


@pytest.mark.parametrize("sites", [0, 5])
def test_too_few_sites_give_the_defaults_and_say_so(sites):
    peak_model = learn_peak_model(experiment(sites=sites)[0])
    assert (peak_model.shift, peak_model.shift_source) == (DEFAULT_SHIFT, "default")
    assert np.array_equal(peak_model.shape, default_shape())
    assert f"the reads have {sites}." in peak_model.warnings[0]


@pytest.mark.parametrize("shift", [0, -40])
def test_agreement_at_or_below_zero_is_no_fragment_length(shift):
    peak_model = learn_peak_model(experiment(shift=shift, tags=80)[0])
    assert (peak_model.shift, peak_model.shift_source) == (DEFAULT_SHIFT, "default")
    assert "--shift" in peak_model.warnings[0]


@pytest.mark.parametrize(("real_sites", "expected"), [(0, DEFAULT_SHIFT), (150, 130)])
def test_agreement_at_the_read_length_is_no_fragment_length(real_sites, expected):
    dataset, _ = experiment(sites=real_sites, shift=130)
    artefacts = np.arange(7_000, 2_900_000, 49_000)
    starts = draw_sites(np.random.default_rng(1), artefacts, 30, BELL)
    dataset = replace(dataset, ip=with_more(dataset.ip, starts, starts + 49))
    peak_model = learn_peak_model(with_read_length(dataset, 50))
    assert peak_model.shift == pytest.approx(expected, abs=6)
    assert (peak_model.shift_source == "learned") == bool(real_sites)


def test_fragments_shorter_than_the_reads_are_valid():
    peak_model = learn_peak_model(with_read_length(experiment(shift=35)[0], 101))
    assert peak_model.shift == pytest.approx(35, abs=5)


def test_pile_ups_that_the_control_shares_are_not_trained_on():
    dataset, sites = experiment()
    rng = np.random.default_rng(2)
    piles = sites + 9_000
    ip, control = (
        with_more(sample, draw_sites(rng, piles, 60, BELL), draw_sites(rng, piles, 60, BELL))
        for sample in (dataset.ip, dataset.control)
    )
    peak_model = learn_peak_model(replace(dataset, ip=ip, control=control))
    assert len(peak_model.sites) > 140
    assert distance_to_nearest(peak_model.sites, sites).max() < 100


@pytest.mark.parametrize(("single_control", "shift"), [(False, 0), (True, 90)])
def test_fragments_need_no_shift_but_give_one_to_a_single_end_control(single_control, shift):
    dataset, _ = experiment(shift=0, control=0.002 * single_control)
    midpoints = np.sort(np.concatenate([dataset.ip.tags.forward, dataset.ip.tags.reverse]))
    fragments = Tags(midpoints=midpoints, fragment_lengths=np.full(len(midpoints), 180, np.int32))
    peak_model = learn_peak_model(replace(dataset, ip=ReadSet(fragments)))
    assert (peak_model.shift, peak_model.shift_source) == (shift, "fragments")
    assert peak_model.shape_learned


@pytest.mark.parametrize("shift", [45, 150])
def test_sites_too_weak_to_stand_out_still_give_the_shift(shift):
    peak_model = learn_peak_model(experiment(sites=900, tags=5, shift=shift, rate=0.02)[0])
    assert len(peak_model.sites) < 15
    assert peak_model.shift_source == "learned"
    assert peak_model.shift == pytest.approx(shift, abs=15)


@pytest.mark.parametrize("seed", range(6))
def test_noise_gives_no_shift(seed):
    dataset, _ = experiment(seed, sites=0, rate=[0.0005, 0.01, 0.2][seed % 3])
    assert learn_peak_model(dataset).shift_source == "default"


def test_fragments_as_long_as_the_reads_give_their_shift():
    peak_model = learn_peak_model(with_read_length(experiment(shift=50)[0], 100))
    assert (peak_model.shift, peak_model.shift_source) == (pytest.approx(50, abs=5), "learned")


@pytest.mark.parametrize("shift", [3, 10, 20])
def test_the_borders_of_chip_exo_give_their_shift(shift):
    border = (abs(SHAPE_OFFSETS) <= 3) * 1.0
    dataset, _ = experiment(shift=shift, shape=border)
    assert learn_peak_model(with_read_length(dataset, 40)).shift == pytest.approx(shift, abs=1)


def test_reads_copied_many_times_are_not_trained_on():
    dataset, sites = experiment()
    tags = dataset.ip.tags
    copied = (np.sort(np.append(t, t[::40].repeat(100))) for t in (tags.forward, tags.reverse))
    peak_model = learn_peak_model(replace(dataset, ip=ReadSet(Tags(*copied))))
    assert distance_to_nearest(peak_model.sites, sites).max() < 100
    assert Kernel.from_shape(peak_model.shape, 801).mode < 0.01


@pytest.mark.parametrize(
    ("name", "shift"), [("pha4_worm, L1", 55), ("er_breast", 60), ("pepr_tf", 47)]
)
def test_real_libraries_with_few_strong_sites_give_their_shift(data, name, shift):
    peak_model = learn_peak_model(LIBRARIES[name].load())
    assert (peak_model.shift, peak_model.shift_source) == (pytest.approx(shift, abs=10), "learned")
