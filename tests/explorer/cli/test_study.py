"""`stempeak study` and `stempeak.study`, on the demo's study."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stempeak as api
from tests.commands import contents, stempeak


def table(name):
    return pd.read_csv(name, sep="\t", keep_default_na=False, na_values=[""])


@pytest.fixture
def sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stempeak("demo", "--outdir", "demo")
    return Path("demo/samples.csv")


def test_the_demos_changes_are_found_and_the_api_gives_the_same(sheet):
    run = stempeak(
        "study", sheet, "-n", "x", "--outdir", "out", "--contrast", "treated", "untreated"
    )
    assert run.stderr == ""
    assert "by the refined method" in run.stdout
    sites, counts = table("out/x_sites.tsv"), table("out/x_counts.tsv")
    changes, truth = table("out/x_treated_vs_untreated.tsv"), table("demo/study_truth.tsv")
    assert " ".join(sites) == (
        "site chrom start end summit untreated_neg_log10_q untreated_reproducible "
        "treated_neg_log10_q treated_reproducible"
    )
    assert list(counts) == ["site", *(f"{s}_{n}" for s in ("untreated", "treated") for n in "123")]
    assert " ".join(changes) == "site chrom summit log2_fold_change p q"
    assert sites.site.tolist() == counts.site.tolist() == changes.site.tolist()
    nearest = np.abs(changes.summit.to_numpy()[:, None] - truth.summit.to_numpy()).argmin(axis=1)
    true, called = truth.log2_fold_change.to_numpy()[nearest], changes.q <= 0.01
    assert called.sum() >= 27
    assert (np.sign(changes.log2_fold_change) == np.sign(true))[called].all()

    peaks = pd.read_csv("out/x_treated_reproducible.narrowPeak", sep="\t", header=None)
    kept = sites[sites.treated_reproducible == 1]
    assert peaks[3].tolist() == kept.site.tolist()
    assert (peaks[1] + peaks[9]).tolist() == kept.summit.tolist()
    assert sites[abs(sites.summit - 108_000) < 100].treated_reproducible.tolist() == [0]
    figures = re.findall('<figure id="(\\w+)"', Path("out/x_study_report.html").read_text())
    assert {"libraries", "pca", "correlation", "agreement", "replicates_1_2"} < set(figures)
    assert figures[-1] == "ma_treated_vs_untreated"

    study = api.study(sheet, contrasts=[("treated", "untreated")], threads=1)
    assert study.counts.to_numpy().tolist() == counts.iloc[:, 1:].to_numpy().tolist()
    assert study.sites[study.sites.treated_reproducible].summit.tolist() == kept.summit.tolist()
    np.testing.assert_allclose(study.contrasts["treated", "untreated"].q, changes.q, rtol=1e-6)
    assert study.libraries.loc["treated_2", "sample"] == "treated"
    assert study.record == json.loads(Path("out/x_study.json").read_text())
    study.write("x", "again")
    assert contents(Path("again")) == contents(Path("out"))


def test_with_no_replicates_the_cells_are_empty(sheet):
    lines = sheet.read_text().splitlines()
    sheet.write_text("\n".join([lines[0], lines[1], lines[4]]))
    Path("NA_old_vs_older.tsv").touch()
    Path("NA_motif_sites.bed").touch()
    run = stempeak("study", sheet, "--contrast", "treated", "untreated")
    assert "fold changes but no p" in run.stderr
    assert "Rows are replicates only if" in run.stderr
    assert "NA_old_vs_older.tsv is from an earlier run" in run.stderr
    assert "NA_motif_sites.bed is from an earlier run" in run.stderr
    assert table("NA_sites.tsv").treated_reproducible.isna().all()
    first = Path("NA_treated_vs_untreated.tsv").read_text().splitlines()[1]
    assert re.fullmatch(r"NA_site_1\tchr1\t\d+\t[-.\d]+\t\t", first)


def test_mistakes_are_refused_before_any_work(sheet):
    run = stempeak("study", sheet, "--contrast", "Treated", "untreated", status=1)
    assert "Choose from untreated, treated" in run.stderr
    assert "gone.csv does not exist" in stempeak("study", "gone.csv", status=1).stderr
    assert "is a sample sheet" in stempeak("call", "-t", sheet, status=1).stderr
    assert "sheet" not in stempeak("call", "-t", "demo/study_truth.tsv", status=1).stderr
    for command in ("study", "explore"):
        assert "as -t IP -c CONTROL" in stempeak(command, "ip.bam", status=1).stderr
    assert list(contents(Path())) == ["demo"]
    with pytest.raises(api.InputError, match="a list of pairs"):
        api.study(sheet, contrasts=("treated", "untreated"))


def test_a_note_on_many_files_is_said_once(data, tmp_path):
    run = stempeak("study", data / "gaf_embryo/samples.csv", "-g", "2e6", "--outdir", tmp_path)
    notes = json.loads((tmp_path / "NA_study.json").read_text())["notes"]
    assert sum("--min-mapq 2" in note for note in notes) == 1
    assert run.stderr.count("--min-mapq 2") == run.stderr.count("Much the same holds for") == 1


def test_the_demo_leaves_a_users_own_sheet_alone(tmp_path):
    (tmp_path / "samples.csv").write_text("mine")
    assert "demo_samples.csv --contrast" in stempeak("demo", "--outdir", tmp_path).stdout
    assert (tmp_path / "samples.csv").read_text() == "mine"
