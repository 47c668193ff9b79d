"""Differential binding on simulated reads, judged against the truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import false_discovery_control

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.filters import pooled
from stempeak.core.simulation.poisson_reads import draw_sites, sequence
from stempeak.core.study.differential.comparison import q_values
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.study_analysis import StudyAnalysis
from stempeak.core.support.errors import InputError
from tests.simulated_studies import Design, changes, with_reads
from tests.uneven_libraries import SITE

DESIGN = Design(length=1_200_000, sites=200, changed=40)
EVEN = replace(DESIGN, efficiencies=(0.9, 1, 1.1))
DESIGNS = {
    "tight duplicates": replace(EVEN, replicates=(2, 2), noise=0.08, efficiencies=(1,)),
    "deeper and saturated": replace(EVEN, depths=(1, 1, 1, 4, 4, 4), strength=150, spread=1.2),
    "over-amplified": replace(EVEN, pcr=(1, 1, 1, 3, 3, 3), strength=100, spread=1.2),
    "a gain that the Controls show": replace(EVEN, gain=2.5),
    "a loss that the Controls show": replace(EVEN, gain=0.5),
    "partial knock-down": replace(EVEN, changed=80, folds=(1 / 4,)),
    "paired donors": replace(EVEN, donors=0.7, noise=0.1),
    "longer fragments": replace(EVEN, widths=(40, 40, 40, 110, 110, 110)),
    "replicates of unequal efficiency": DESIGN,
}


def at(study, truth, sites):
    found = study.sites_at(truth.sites[sites])
    return found[found >= 0]


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.slow
def test_changes_are_found_at_the_fdr_level_with_no_warning(name):
    totals = np.zeros(4, int)
    for seed in range(3):
        study, truth = DESIGNS[name].run(seed)
        tested = contrast(study, "B", "A")
        totals += changes(study, tested, truth, 0.05)
        assert (tested.warnings, tested.normalisation, tested.lead) == ((), "sites", None)
        fallen = at(study, truth, truth.tags["B"] < truth.tags["A"])
        assert np.median(tested.log2_fold_change[fallen]) == pytest.approx(-1.9, abs=0.3)
    false, called, found, true = totals
    assert false <= 0.05 * called + 2 * np.sqrt(0.05 * called)
    assert found >= 0.9 * true


def test_each_direction_has_its_own_fdr():
    p, rises = np.append(np.full(96, 1e-6), [0.004, 0.004, 0.5, 0.9]), np.arange(100) < 97
    assert q_values(p, rises)[:97] == pytest.approx(false_discovery_control(p)[:97])
    assert q_values(p, rises)[97:] == pytest.approx([0.004 / 2 * 100, 1, 1])


def test_q_is_adjusted_and_a_pile_up_has_none():
    study, truth = replace(DESIGN, pile_ups=5).run()
    tested = contrast(study, "B", "A")
    false, _, right, true = changes(study, tested, truth, 0.01)
    assert (false <= 1, right >= 0.8 * true) == (True, True)
    known = np.isfinite(tested.p)
    assert tested.q[known] == pytest.approx(
        q_values(tested.p[known], tested.log2_fold_change[known] > 0)
    )
    piled = distance_to_nearest(study.summits, np.sort(truth.pile_ups["B"])) < 150
    assert np.isnan(tested.p[piled]).all()
    assert (tested.log2_fold_change[piled] > 1).all()
    mirrored = contrast(study, "A", "B")
    assert mirrored.log2_fold_change == pytest.approx(-tested.log2_fold_change, abs=0.02)
    assert (mirrored.up != tested.down).sum() <= 1


def test_a_change_at_all_sites_leads_and_is_given_both_ways():
    study, _ = replace(EVEN, changed=0, overall=1 / 4, strength=80).run()
    of_sites, of_background = (contrast(study, "B", "A", each) for each in ("sites", "background"))
    assert not (of_sites.up | of_sites.down).any()
    assert (of_background.down.mean() > 0.8, of_background.up.any()) == (True, False)
    np.testing.assert_equal(of_sites.other.q, of_background.q)
    np.testing.assert_equal(of_background.other.q, of_sites.q)
    assert of_sites.global_change == pytest.approx(-1.9, abs=0.2)
    assert of_sites.summary[0].startswith("Binding falls at most sites together")
    assert of_sites.summary[1:] == [f"B against A: {each}" for each in (of_sites, of_background)]
    assert "use --scale-by background" in of_sites.warnings[0]
    assert "use --scale-by sites" in of_background.warnings[0]
    depths = np.array(EVEN.depths)[of_background.rows]
    factors = of_background.size_factors
    assert factors / factors[0] == pytest.approx(depths / depths[0], rel=0.06)


@pytest.mark.slow
def test_the_sites_that_stay_are_not_reported_against_the_many_that_rise():
    design = replace(EVEN, changed=150, folds=(5,))
    for seed in range(3):
        tested = contrast(design.run(seed)[0], "B", "A")
        assert tested.lead.startswith("Binding rises")
        assert (tested.log2_fold_change < -1.5).sum() > 40
        assert not tested.down.any()


def test_weak_sites_on_humps_do_not_follow_the_efficiency():
    design = replace(EVEN, changed=0, efficiencies=(1, 1, 1, 0.3, 0.3, 0.3), hump=6, spread=1.1)
    study, truth = replace(design, rate=0.015, noise=0.1).run()
    tested = contrast(study, "B", "A")
    weak = at(study, truth, truth.tags["A"] < 30)
    assert len(weak) > 15
    assert abs(tested.log2_fold_change[weak].mean()) < 0.15
    assert (tested.q <= 0.05).sum() <= 1


def test_a_knock_out_is_normalised_by_the_background():
    tested = contrast(replace(EVEN, changed=0, overall=0).run()[0], "B", "A")
    assert (tested.normalisation, tested.other, tested.up.sum()) == ("background", None, 0)
    assert tested.down.mean() > 0.9
    (warning,) = tested.warnings
    assert warning.startswith("B against A: Binding falls")
    assert "the sites cannot give size factors" in warning


def test_longer_fragments_are_no_change_by_the_background():
    study, _ = replace(DESIGNS["longer fragments"], changed=0).run()
    tested = contrast(study, "B", "A", "background")
    raw = (study.counts / study.depths[:, None]).sum(axis=1)
    assert raw[3:].sum() / raw[:3].sum() < 0.85
    assert abs(np.median(tested.log2_fold_change)) < 0.1


@pytest.mark.parametrize("control_depth", [0, 1.5])
def test_a_gain_that_no_control_accounts_for_is_named(control_depth):
    libraries, _ = replace(EVEN, gain=2, control_depth=control_depth).draw(0)
    shared = libraries.each[0].controls
    libraries = replace(libraries, each=tuple(replace(e, controls=shared) for e in libraries.each))
    (warning,) = contrast(StudyAnalysis(libraries).run(), "B", "A").warnings
    assert warning.startswith("B against A: along chr1:")
    assert "2.0 times higher" in warning
    end = int(warning.split("-")[1].split()[0].replace(",", ""))
    assert end == pytest.approx(EVEN.length / 4, abs=30_000)


def test_a_bias_of_one_control_alone_is_no_copy_number():
    libraries, truth = EVEN.draw(0)
    biased = replace(EVEN, gain=2).draw(1)[0].each[-1].controls
    each = (replace(e, controls=biased) if e.sample == "B" else e for e in libraries.each)
    study = StudyAnalysis(replace(libraries, each=tuple(each))).run()
    tested = contrast(study, "B", "A")
    assert tested.copy_ratios == pytest.approx(1, abs=0.1)
    assert changes(study, tested, truth, 0.05)[0] <= 4


def test_a_site_does_not_change_with_its_neighbour():
    libraries, truth = replace(EVEN, noise=0.05, folds=(12,), changed=30).draw(0)
    rng, beside = np.random.default_rng(0), truth.sites[:30] + 200

    def with_neighbours(row):
        tags = rng.poisson(30 * EVEN.depths[row] * EVEN.efficiencies[row % 3], 30)
        added = sequence(rng, [draw_sites(rng, beside, tags, SITE)], 80, libraries.genome)
        return pooled([libraries.each[row].reads.counted(), added])

    reads = {name: with_neighbours(row) for row, name in enumerate(libraries.names)}
    study = StudyAnalysis(with_reads(libraries, **reads)).run()
    tested = contrast(study, "B", "A")
    sites = np.flatnonzero(distance_to_nearest(study.summits, np.sort(beside)) < 60)
    raw = (study.counts[:, sites].sum(axis=1)[tested.rows] / tested.size_factors).reshape(2, 3)
    assert (len(sites) > 20, raw[0].sum() / raw[1].sum() > 1.5) == (True, True)
    assert abs(np.median(tested.log2_fold_change[sites])) < 0.2


def test_jackpots_in_every_replicate_make_no_change():
    libraries, truth = replace(EVEN, changed=0).draw(0)
    jackpots = Tags(forward=np.repeat(np.sort(truth.sites[:30]) - 80, 400))
    reads = {e.name: pooled([e.reads.counted(), jackpots]) for e in libraries.each[3:]}
    study = StudyAnalysis(with_reads(libraries, **reads)).run()
    tested = contrast(study, "B", "A")
    assert abs(tested.log2_fold_change[at(study, truth, slice(30))].mean()) < 0.25
    assert not tested.up.any()


@pytest.fixture(scope="module")
def paired():
    return replace(DESIGNS["paired donors"], folds=(2, 1 / 2)).run()


class TestBatches:
    def under(self, study, batches):
        each = (replace(e, batch=b) for e, b in zip(study.libraries.each, batches, strict=True))
        libraries = replace(study.libraries, each=tuple(each))
        return contrast(replace(study, libraries=libraries), "B", "A")

    def test_they_bring_out_what_donors_hide(self, paired):
        study, truth = paired
        with_, without = (
            changes(study, self.under(study, b), truth, 0.05) for b in ("xyzxyz", "x" * 6)
        )
        assert with_[2] >= 25 > 5 >= without[2]

    @pytest.mark.parametrize("batches", ["xxxyyy", "xxyzzw"])
    def test_confounded_ones_give_no_p(self, paired, batches):
        tested = self.under(paired[0], batches)
        assert not tested.tested
        assert np.isfinite(tested.log2_fold_change).all()
        assert "batch is confounded with the contrast" in tested.warnings[0]

    @pytest.mark.parametrize("batches", ["uvwxyz", "xyzxvw"])
    def test_too_many_are_left_out_with_a_warning(self, paired, batches):
        tested = self.under(paired[0], batches)
        np.testing.assert_equal(tested.q, self.under(paired[0], "x" * 6).q)
        assert "is tested without its batches" in tested.warnings[0]


def test_one_replicate_gives_fold_changes_and_no_p():
    study, truth = replace(EVEN, replicates=(2, 1, 2), efficiencies=(1,)).run()
    found = contrast(study, "B", "A")
    assert np.isnan([found.p, found.q]).all()
    assert "B has one replicate" in found.warnings[-1]
    risen = study.sites_at(truth.sites[:40:2])
    assert np.median(found.log2_fold_change[risen]) == pytest.approx(2, abs=0.4)
    for pair, message in (
        ("AA", "names A twice"),
        ("XA", "'X', which is no sample of the study. Choose from A, B, C"),
    ):
        with pytest.raises(InputError, match=message):
            contrast(study, *pair)


@pytest.mark.parametrize("sites", [0, 4])
def test_too_few_sites_are_neither_normalised_by_nor_tested(sites):
    found = contrast(replace(DESIGN, length=300_000, sites=sites, changed=0).run()[0], "B", "A")
    assert (found.normalisation, found.tested) == ("background", False)
    assert np.isfinite(found.log2_fold_change).sum() == sites
    assert "has no p" in found.warnings[-1]
