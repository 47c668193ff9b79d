"""The columns and rules of docs/studies.md and docs/differential-binding.md, worked out again."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import stempeak
from stempeak.core.reads.filters import pooled
from stempeak.core.settings import METHODS, Settings
from stempeak.core.simulation.poisson_reads import draw_sites, sequence
from stempeak.core.study.study_analysis import StudyAnalysis
from tests.read_files import reads_of, write_reads
from tests.simulated_studies import Design, with_reads
from tests.uneven_libraries import SITE

FDR = 0.05
DESIGN = Design((2, 2), 600_000, sites=100, changed=30, folds=(4, 4, 1 / 4), strength=20)


def adjusted(p, tests):
    """Return Benjamini-Hochberg's q, where the rest of so many tests have p = 1."""
    return false_discovery_control(np.append(p, np.ones(tests - len(p))))[: len(p)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files of a study, `x`, in which sample A has a Control and sample B has none."""
    folder = tmp_path_factory.mktemp("study")
    libraries, _ = DESIGN.draw(0)
    files = {f"{each.name}.bed": each.reads for each in libraries.each}
    for name, reads in (files | {"input.bed": libraries.each[0].controls[0]}).items():
        write_reads(folder / name, reads_of(libraries.genome, reads.counted()))
    sheet = folder / "samples.csv"
    sheet.write_text(
        "sample,replicate,reads,control\n"
        "A,1,A_1.bed,input.bed\nA,2,A_2.bed,input.bed\nB,1,B_1.bed,\nB,2,B_2.bed,\n"
    )
    with warnings.catch_warnings(action="ignore"):
        stempeak.study(sheet, contrasts=[("B", "A")], fdr=FDR).write("x", folder)
    return folder


@pytest.fixture(scope="module")
def record(folder):
    return json.loads((folder / "x_study.json").read_text())


def reproducible(folder, sample):
    """Return the p and q of a sample's narrowPeak file, by site."""
    path = folder / f"x_{sample}_reproducible.narrowPeak"
    peaks = pd.read_table(path, header=None, index_col=3)
    return 10 ** -peaks[7], 10 ** -peaks[8]


def test_a_contrasts_q_is_the_larger_of_that_over_all_changes_and_over_one_direction(folder):
    changes = pd.read_table(folder / "x_B_vs_A.tsv").dropna()
    q = adjusted(changes.p, len(changes))
    for way in (changes.log2_fold_change > 0, changes.log2_fold_change <= 0):
        q[way] = np.maximum(q[way], adjusted(changes.p[way] / 2, len(changes)))
    np.testing.assert_allclose(changes.q, q, rtol=1e-5)


def test_the_record_counts_what_the_files_hold(folder, record):
    changes = pd.read_table(folder / "x_B_vs_A.tsv").query(f"q <= {FDR}").log2_fold_change
    (contrast,) = record["contrasts"]
    assert contrast["up"] == (changes > 0).sum() > contrast["down"] == (changes < 0).sum() > 0
    assert record["reproducible"] == {name: len(reproducible(folder, name)[0]) for name in "AB"}


@pytest.mark.parametrize("sample", "AB")
def test_the_table_of_sites_has_the_q_of_the_peak_file(folder, sample):
    sites = pd.read_table(folder / "x_sites.tsv", index_col="site")
    q = 10 ** -sites[f"{sample}_neg_log10_q"]
    assert (sites[f"{sample}_reproducible"] == (q <= FDR)).all()
    np.testing.assert_allclose(q[q <= FDR], reproducible(folder, sample)[1], rtol=1e-3)


def test_with_no_control_the_partial_conjunction_counts_every_maximum(folder, record):
    p, q = reproducible(folder, "B")
    np.testing.assert_allclose(q, adjusted(p, record["candidates"]), rtol=1e-3)


def test_with_a_control_it_counts_only_the_sites(folder, record):
    p, q = reproducible(folder, "A")
    assert np.median(q / adjusted(p, record["sites"])) == pytest.approx(1, rel=0.05)
    assert (q >= 0.999 * adjusted(p, record["sites"])).all()


@pytest.fixture(scope="module")
def unequal():
    """Libraries whose depths differ up to sixfold."""
    design = replace(DESIGN, depths=(0.5, 3, 1, 2), efficiencies=(1,), strength=50)
    return StudyAnalysis(design.draw(0)[0])


@pytest.mark.parametrize("method", METHODS)
def test_each_library_is_tested_at_its_share_of_a_given_floor(unequal, method):
    study = unequal.run(Settings(lambda_l=0.06, method=method))
    tags = np.array([library.reads.called_tags for library in study.libraries.each])
    floors = 0.06 * tags / (tags.sum() / 2)
    assert study.null_rates.min(axis=1) == pytest.approx(floors)
    for heights, scores, floor in zip(study.heights, study.neg_log10_p, floors, strict=True):
        at_floor = study.pool.null.neg_log10_p(heights, np.array([floor]))
        assert (scores <= at_floor + 0.05).all()
        assert np.median(scores) > 2


@pytest.mark.parametrize("method", METHODS)
def test_by_default_each_librarys_floor_is_its_own_mean_rate(unequal, method):
    study = unequal.run(Settings(method=method))
    tags = np.array([library.reads.called_tags for library in study.libraries.each])
    assert study.null_rates.min(axis=1) == pytest.approx(tags / DESIGN.length)


@pytest.fixture(scope="module")
def close_sites():
    """A study in which both samples bind some strong sites, and B alone one 180 bp from each."""
    libraries, truth = replace(DESIGN, changed=0).draw(1)
    rng = np.random.default_rng(0)
    shared = np.setdiff1d(np.arange(6000, 590_000, 3000), truth.sites)[::5]
    tags = {}
    for library in libraries.each:
        parts = [draw_sites(rng, shared, np.full(len(shared), 200), SITE)]
        if library.sample == "B":
            parts.append(draw_sites(rng, shared + 180, np.full(len(shared), 100), SITE))
        added = sequence(rng, parts, 80, libraries.genome)
        tags[library.name] = pooled([library.reads.counted(), added])
    study = StudyAnalysis(with_reads(libraries, **tags)).run()
    strong, beside = study.sites_at(shared), study.sites_at(shared + 180)
    assert (beside == strong + 1).all()
    return study, strong, beside


def test_what_a_stronger_site_close_by_adds_is_allowed_for(close_sites):
    study, strong, beside = close_sites
    assert study.samples["A"].reproducible[strong].all()
    assert study.samples["B"].reproducible[beside].all()
    assert not study.samples["A"].reproducible[beside].any()


def test_close_sites_are_cut_halfway_so_that_no_tag_counts_twice(close_sites):
    study, strong, beside = close_sites
    ends, starts = study.site_columns["end"], study.site_columns["start"]
    assert (ends[:-1] <= starts[1:]).all()
    halfway = (study.summits[strong] + study.summits[beside]) / 2
    assert ends[strong] == pytest.approx(halfway, abs=1)
    assert starts[beside] == pytest.approx(halfway, abs=1)
