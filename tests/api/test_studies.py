"""`Study` in a notebook, on the demo's study."""

import os
import subprocess
import sys
from urllib.request import urlopen

import numpy as np
import pytest

import stempeak
from tests import commands
from tests.genomes import fasta_text, plant, random_codes, random_matrix, text_of

PAIR = "treated", "untreated"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    commands.stempeak("demo", "--outdir", folder)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return stempeak.study(folder / "samples.csv", contrasts=[PAIR])


def test_other_settings_give_what_a_new_study_gives(study, folder):
    changes = {
        "fdr": 0.05,
        "kernel_width": 601,
        "scale_by": "background",
        "contrasts": [PAIR[::-1]],
    }
    changed, fresh = (
        study.with_settings(**changes),
        stempeak.study(folder / "samples.csv", **changes),
    )
    assert changed.record == fresh.record != study.record
    assert changed.contrasts[PAIR[::-1]].equals(fresh.contrasts[PAIR[::-1]])
    assert list(study.with_settings(fdr=0.05).contrasts) == [PAIR]
    with pytest.raises(TypeError, match=r"use stempeak\.study"):
        study.with_settings(keep_dup=2)


def test_the_plot_has_a_samples_rows_and_each_library(study):
    figure = study.plot("site_3", sample="treated", hide="snr")
    rows = {axes.get_label(): axes for axes in figure.axes}
    assert list(rows)[2:7:3] == ["library_treated_3", "library_untreated_3"]
    assert {"ip", "pvalue"} < set(rows) - {"snr"} == set(rows)
    assert np.mean(rows["ip"].get_xlim()) == pytest.approx(study.sites.summit[3], abs=2)
    for arguments, message in (
        ({"locus": "site_999"}, "no site 999"),
        ({"locus": "peak_1", "sample": "x"}, "no sample 'x'"),
        ({"locus": "site_3", "by_library": False, "coverage": True}, "Give a sample"),
    ):
        with pytest.raises(stempeak.InputError, match=message):
            study.plot(**arguments)


def test_the_app_opens_on_the_study_and_its_contrast(study, monkeypatch):
    from stempeak.explorer.server import notebook
    from stempeak.explorer.workbench.bench import Workbench

    launches, start = [], notebook.start_server
    monkeypatch.setattr(
        notebook, "start_server", lambda *given: launches.append(given[0]) or start(*given)
    )
    app = study.with_settings(contrasts=[PAIR[::-1]], scale_by="background").explore()
    try:
        assert urlopen(app.url, timeout=60).status == 200
    finally:
        app.close()
    state = Workbench(launches[0]).state
    assert state.study.result is study._run.factors[0]
    assert (state.study.contrast.title, state.study.contrast.normalisation) == (
        "untreated against treated",
        "background",
    )


def test_motifs_are_of_all_sites_and_unused_gc_is_warned_of(study, folder):
    with pytest.raises(stempeak.InputError, match=r"Give stempeak\.study a genome"):
        study.motifs  # noqa: B018
    rng = np.random.default_rng(0)
    codes, matrix = random_codes(rng, 1_500_000), random_matrix(rng, 12, 0.95)
    plant(rng, codes, study.sites.summit.to_numpy(), matrix)
    (folder / "whole.fa").write_text(fasta_text({"chr1": text_of(codes)}))
    (folder / "start.fa").write_text(fasta_text({"chr1": text_of(codes[:5000])}))
    found = stempeak.study(folder / "samples.csv", genome=folder / "whole.fa").motifs
    assert list(found.matrix.iloc[0]) == list("ACGT")
    assert found.sites.iloc[0] > 0.7 * len(study.sites)
    with pytest.warns(UserWarning, match=r"untreated_1: GC content \(--gc\) is not used"):
        stempeak.study(folder / "samples.csv", genome=folder / "start.fa", gc=True)


@pytest.mark.parametrize(("backend", "stays"), [("svg", True), ("module://not_installed.x", False)])
def test_writing_leaves_a_notebooks_backend_alone(folder, tmp_path, backend, stays):
    script = (
        f"import stempeak; stempeak.study({str(folder / 'samples.csv')!r}).write('x');"
        "import matplotlib; print(matplotlib.get_backend())"
    )
    env = os.environ | {"MPLBACKEND": backend}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert (run.stdout.strip() == backend) == stays
