from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.filters import pooled
from stempeak.core.settings import Settings
from stempeak.core.simulation.poisson_reads import draw_sites, sequence
from stempeak.core.stem.smoothing import smooth
from stempeak.core.study import pool
from stempeak.core.study.checks.library_checks import assess_study
from stempeak.core.study.study_analysis import DEFAULT_SETTINGS, StudyAnalysis
from tests.simulated_studies import Design, reproducibility, with_reads
from tests.uneven_libraries import SITE, bias

SMALL = Design((2, 2), 1_000_000, sites=100)


@pytest.fixture(scope="module")
def mixed():
    """Single-end libraries of two shifts and a paired one, on a shared, uneven background."""
    design = Design(
        length=2_000_000,
        sites=200,
        own=20,
        pile_ups=10,
        shifts=(50, 130, 0),
        unevenness=(bias(500, 0.4, 0.4),),
    )
    libraries, truth = design.draw(1)
    return StudyAnalysis(libraries), truth


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_sites_are_reproduced_at_the_fdr_level_and_pile_ups_are_not(mixed, method):
    analysis, truth = mixed
    study = analysis.run(Settings(0.05, method=method))
    false, found, kept, piles = reproducibility(study, truth)
    assert found > 0.85 * 380
    assert false <= 0.05 * found
    assert kept <= 0.05 * piles
    assert distance_to_nearest(truth.pile_ups["A"], study.summits).max() < 150
    for name, sample in study.samples.items():
        assert (sample.reproducible == (sample.neg_log10_q >= -np.log10(0.05))).all()
        assert study.support(name)[sample.reproducible].min() >= 2


def test_each_library_has_its_own_shift_and_its_raw_counts(mixed):
    analysis, truth = mixed
    study = analysis.run()
    shifts = [fit.shift for fit in study.fits]
    assert shifts == pytest.approx([50, 130, 80] * 2, abs=8)  # Pairs set their Control's.
    for library, shift, counts in zip(study.libraries.each, shifts, study.counts, strict=True):
        tags = library.reads.counted()
        moved = np.concatenate([tags.forward + shift, tags.reverse - shift, tags.midpoints])
        windows = zip(study.counted.starts, study.counted.ends, strict=True)
        assert counts.tolist() == [np.sum((moved >= a) & (moved < b)) for a, b in windows]
    assert (study.counted.ends[:-1] <= study.counted.starts[1:]).all()
    site = truth.of(study.summits)
    assert np.bincount(site[site >= 0]).max() == 1
    assert np.median(np.abs(study.summits - truth.sites[site])[site >= 0]) < 10


def test_labels_have_no_say_in_the_sites_or_the_counts():
    libraries, _ = replace(SMALL, own=20).draw(0)
    first, second, third, fourth = libraries.each
    swapped = (first, replace(third, sample="A"), replace(second, sample="B"), fourth)
    study, other = (
        StudyAnalysis(each).run() for each in (libraries, replace(libraries, each=swapped))
    )
    assert study.summits.tolist() == other.summits.tolist()
    assert study.counts.tolist() == other.counts[[0, 2, 1, 3]].tolist()


def test_a_site_of_one_sample_is_not_lost_among_many_others():
    design = Design((2,) * 6, 600_000, rate=0.03, sites=60, own=40, efficiencies=(1,), depths=(1,))
    libraries, truth = replace(design, unevenness=(bias(300, 0.15, 0),)).draw(0)
    study = StudyAnalysis(libraries).run()
    in_pool, in_study = (
        np.sum(distance_to_nearest(truth.sites[:40], each) < 150)
        for each in (study.pool.summits, study.summits)
    )
    assert in_study >= in_pool + 5


def test_close_sites_stay_apart_and_neither_is_bound_for_the_others_sake():
    libraries, truth = SMALL.draw(2)
    rng, each = np.random.default_rng(0), {}
    places = np.setdiff1d(np.arange(6000, 900_000, 3000), truth.sites)[::10][:20]
    for library in libraries.each:
        at = places + 250 * (library.sample == "B")
        added = sequence(rng, [draw_sites(rng, at, np.full(20, 150), SITE)], 80, libraries.genome)
        each[library.name] = pooled([library.reads.counted(), added])
    study = StudyAnalysis(with_reads(libraries, **each)).run()
    left, right = study.sites_at(places), study.sites_at(places + 250)
    assert len({*left, *right} - {-1}) == 40
    for name, own, other in (("A", left, right), ("B", right, left)):
        assert study.samples[name].reproducible[own].all()
        assert not study.samples[name].reproducible[other].any()


def test_each_setting_counts(mixed):
    analysis, _ = mixed
    usual = analysis.run()

    def reproducible(**changes):
        return analysis.run(replace(DEFAULT_SETTINGS, **changes)).samples["A"].reproducible.sum()

    assert reproducible(fdr=1e-6) < reproducible() < reproducible(fdr=0.2)
    assert reproducible(lambda_l=0.1) < reproducible()
    narrow = analysis.run(replace(DEFAULT_SETTINGS, kernel_width=201))
    assert narrow.counted.bases.sites.max() < usual.counted.bases.sites.max()


def test_a_study_with_no_site_says_so():
    study = StudyAnalysis(replace(SMALL, sites=0).draw(0)[0]).run()
    assert study.counts.shape == (4, 0)
    assert "No site is significant" in assess_study(study).warnings[0]


def test_a_given_floor_is_shared_by_depth(mixed):
    study = mixed[0].run(Settings(lambda_l=0.5))
    tags = np.array([library.reads.called_tags for library in study.libraries.each])
    assert study.null_rates.min(axis=1) == pytest.approx(0.5 * 2 * tags / tags.sum())


def test_the_pool_holds_every_shifted_tag_and_heights_are_each_librarys_own(mixed):
    study = mixed[0].run(Settings())
    models = [fit.model() for fit in study.fits]
    every = np.sort(np.concatenate([model.ip.addresses for model in models]))
    np.testing.assert_array_equal(study.pool.model.ip.addresses, every)
    for model, heights in zip(models, study.heights, strict=True):
        assert heights == pytest.approx(smooth(model.ip, study.pool.kernel, study.summits))


@pytest.mark.parametrize("method", ["refined", "paper"])
@pytest.mark.slow
def test_a_large_pool_learns_from_a_part_and_finds_the_same_sites(method, monkeypatch):
    libraries, _ = replace(SMALL, length=12_000_000, rate=0.002).draw(0)
    whole = StudyAnalysis(libraries).run(Settings(method=method))
    monkeypatch.setattr(pool, "_TRAINING_TAGS", 20_000)
    monkeypatch.setattr(pool, "_CONTROL_TAGS", 30_000)
    part = StudyAnalysis(libraries).run(Settings(method=method))
    assert len(part.pool.dataset.ip.tags) < 0.6 * len(whole.pool.dataset.ip.tags)
    assert len(part.pool.model.control) == pytest.approx(30_000, rel=0.02)
    assert part.pool.lambda_l == whole.pool.lambda_l
    assert len(part.summits) == pytest.approx(len(whole.summits), abs=2)
    assert np.median(distance_to_nearest(part.summits, whole.summits)) <= 1
    assert assess_study(part).warnings == assess_study(whole).warnings
