"""The Snakemake workflow, with the local executor."""

import csv
import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from assets.workflow.plan import Plan
from stempeak.core.analysis import Analysis
from stempeak.core.reads.loading import load_dataset
from stempeak.core.review import Review
from stempeak.core.support.errors import InputError
from tests.commands import contents, stempeak
from tests.support import ROOT, unavailable

HEADER = "sample,replicate,reads,control\n"


@pytest.fixture
def snakemake(tmp_path, monkeypatch):
    if not importlib.util.find_spec("snakemake"):
        unavailable("Snakemake is not installed")
    monkeypatch.chdir(tmp_path)

    def run(options, status, *config):
        words = [sys.executable, "-m", "snakemake", "-s", ROOT / "assets/workflow/Snakefile"]
        words += ["--cores", "2", "--config", f"options={options}", *config]
        run = subprocess.run(words, capture_output=True, text=True, timeout=600)
        assert run.returncode == status, run.stdout + run.stderr
        return run.stdout + run.stderr

    return run


def test_a_study_is_called_resumed_and_reported(snakemake, data):
    ip, control = ([data / f"gaf/{kind}_{n}.bam" for n in (1, 2)] for kind in ("ip", "control"))
    rows = [f"GAF pooled,{n},{ip[n]},{control[n]}\n" for n in (0, 1)] + ["01,1,late.bam,\n"]
    as_excel_saves = (HEADER + "".join(rows) + ",,,\n").replace(",", ";").replace("\n", "\r\n")
    Path("samples.csv").write_text(as_excel_saves, "utf-8-sig")
    Path("late.bam").write_bytes(ip[0].read_bytes()[:100_000])
    assert "late.bam is truncated" in snakemake("-q 0.05 -g dm", status=1)

    words = "-q", 0.05, "-g", "dm", "-n", "GAF pooled", "--outdir", "expected"
    stempeak("call", "-t", *ip, "-c", *control, *words)
    pooled = Path("results/GAF pooled")
    assert contents(Path("expected")).items() <= contents(pooled).items()
    review = Review.open(pooled / "GAF pooled.review.json")
    result = Analysis(load_dataset(review.inputs)).run(review.settings)
    assert len(result.peaks) == len((pooled / "GAF pooled_summits.bed").read_text().splitlines())
    review.mark(result, result.peaks[0], decision="accepted")

    shutil.copyfile(ip[0], "late.bam")
    (pooled / ".review_started").unlink()  # As after a new call: the review's rule runs again.
    called_at = (pooled / "GAF pooled_run.json").stat().st_mtime_ns
    snakemake("-q 0.05 -g dm", 0, "contrasts=GAF pooled/01")
    assert (pooled / "GAF pooled_run.json").stat().st_mtime_ns == called_at
    assert [verdict.decision for verdict in Review.open(review.path).verdicts] == ["accepted"]
    assert Review.open(Path("results/01/01.review.json")).problems() == []

    words = "-q", 0.05, "-g", "dm", "-n", "all", "--outdir", "study"
    stempeak("study", "samples.csv", *words, "--contrast", "GAF pooled", "01")
    assert contents(Path("study")).items() <= contents(Path("results")).items()

    assert "FRiP" in Path("results/multiqc_report.html").read_text()
    (table,) = Path("results/multiqc_data").glob("multiqc_stempeak*.txt")
    shown = list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    assert [row["Sample"] for row in shown] == ["01", "GAF pooled"]
    assert float(shown[1]["Peaks"]) == len(result.peaks)


def test_samples_of_two_assemblies_are_called_and_make_no_study(snakemake, data):
    rows = f"fly,1,{data}/gaf/ip_1.bam,\nyeast,1,{data}/tup1_yeast/Tup1_Ch1.bam,\n"
    Path("samples.csv").write_text(HEADER + rows)
    assert "A study needs one assembly" in snakemake("", status=0)
    assert Path("results/yeast/yeast_peaks.narrowPeak").exists()
    assert not Path("results/all_sites.tsv").exists()


def test_the_studys_options_are_checked_and_it_can_be_left_out(data):
    config = {"samples": data / "er_breast/samples.csv"}
    assert "--method" not in Plan.of(config).study_command
    assert "--method paper" in Plan.of({**config, "options": "--method paper"}).study_command
    assert Plan.of({**config, "study": False}).study_words == []
    assert "--keep-dup" not in Plan.of(config).study_command
    command = Plan.of({**config, "options": "--keep-dup 1", "spike_in": "dm6_*"}).study_command
    assert "'--spike-in=dm6_*' --keep-dup 1" in command
    for contrasts, message in (("MCF7", "SAMPLE/REFERENCE"), ("MCF7/x", "no sample of the study")):
        with pytest.raises(InputError, match=message):
            Plan.of({**config, "contrasts": contrasts})


def test_any_sample_gets_a_safe_folder_and_can_be_contrasted(tmp_path):
    (tmp_path / "a.bam").write_text("reads")
    (tmp_path / "s.csv").write_text(HEADER + "p53-/-,1,a.bam,\n../wt,1,a.bam,\n")
    plan = Plan.of({"samples": tmp_path / "s.csv", "contrasts": "p53-/-/../wt"})
    assert [name[:-5] for name in plan.samples] == ["p53-_-", "wt"]
    assert "--contrast p53-/- ../wt" in plan.study_command


def test_a_bad_sheet_is_refused_before_any_job(snakemake):
    Path("samples.csv").write_text(HEADER + "x,1,gone.bam,\n")
    output = snakemake("", status=1)
    assert "samples.csv, row 2: the reads file 'gone.bam'" in output
    assert "Traceback" not in output
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"options": "--broad"}, "broad marks"),
        ({"options": "-q 5"}, "FDR level is 5"),
        ({"options": "-c input.bam"}, "in the sample sheet"),
        ({"options": "--blacklist gone.bed"}, "gone.bed does not exist"),
        ({"sheet": "samples.csv"}, "Use samples, outdir"),
    ],
)
def test_a_bad_configuration_is_refused_too(config, message):
    with pytest.raises(InputError, match=message):
        Plan.of(config)
