from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.study import deseq
from stempeak.core.study.contrasts import contrast
from stempeak.core.study.scaling import by_background, median_of_ratios
from stempeak.core.study.study_analysis import StudyAnalysis
from stempeak.core.support.errors import InputError
from tests.simulated_studies import Design, changes

DESIGN = Design(length=1_200_000, sites=200)


def run(design, seed=0):
    libraries, truth = design.draw(seed)
    return StudyAnalysis(libraries).run(), truth


def test_fourfold_changes_are_found_in_spite_of_pile_ups():
    study, truth = run(replace(DESIGN, changed=40, pile_ups=5))
    tested = contrast(study, "B", "A")
    false, found, right, true = changes(study, tested, truth, 0.01)
    assert right >= 0.8 * true == 32
    assert false <= 1
    assert found == tested.up.sum() + tested.down.sum()
    assert np.median(np.abs(tested.log2_fold_change[tested.q <= 0.01])) == pytest.approx(2, 0.15)
    piled = distance_to_nearest(study.summits, np.sort(truth.pile_ups["B"])) < 150
    assert np.isnan(tested.p[piled]).all()
    assert (tested.log2_fold_change[piled] > 1).all()
    assert tested.warnings == ()


def test_a_knock_down_shows_by_the_background_and_is_the_null_by_the_sites():
    study, _ = run(replace(DESIGN, overall=1 / 4, efficiencies=(0.9, 1, 1.1)))
    of_sites, of_background = (contrast(study, "B", "A", each) for each in ("sites", "background"))
    assert not (of_sites.up | of_sites.down).any()
    assert of_background.down.mean() > 0.7
    assert not of_background.up.any()
    assert "weaker in B than in A" in of_sites.warnings[0]
    assert "--scale-by background" in of_sites.warnings[0]
    assert "--scale-by sites" in of_background.warnings[0]
    factors = by_background(study, np.arange(6))
    assert factors / factors[0] == pytest.approx(DESIGN.depths, rel=0.05)


def test_one_replicate_gives_fold_changes_and_no_p_even_without_the_extra(monkeypatch):
    monkeypatch.setattr(deseq, "is_installed", lambda: False)
    study, truth = run(replace(DESIGN, replicates=(2, 1, 2), changed=40))
    found = contrast(study, "B", "A")
    assert np.isnan([found.p, found.q]).all()
    assert "B has one replicate" in found.warnings[-1]
    risen = study.sites_at(truth.sites[:40:2])
    assert np.median(found.log2_fold_change[risen]) == pytest.approx(2, abs=0.4)
    for pair, message in (
        ("CA", "pip install pydeseq2"),
        ("AA", "names A twice"),
        ("XA", "'X', which is no sample of the study. Choose from A, B, C"),
    ):
        with pytest.raises(InputError, match=message):
            contrast(study, *pair)


def test_too_few_sites_are_neither_scaled_by_nor_tested():
    found = contrast(run(replace(DESIGN, length=300_000, sites=4))[0], "B", "A")
    assert found.scaling == "background"
    assert not found.tested
    assert np.isfinite(found.log2_fold_change).all()
    assert len(found.warnings) == 2


def test_the_size_factors_are_pydeseq2s_own():
    from pydeseq2.preprocessing import deseq2_norm

    counts = np.random.default_rng(0).poisson(np.outer([1, 2, 5], np.arange(1, 100)))
    assert median_of_ratios(counts) == pytest.approx(deseq2_norm(counts)[1])
