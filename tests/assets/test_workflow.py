"""The Snakemake workflow, with the local executor."""

import csv
import importlib.util
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.reads.loading import load_dataset
from stempeak.core.review import Review
from stempeak.core.support.version import VERSION
from tests.commands import check_flags, contents, stempeak
from tests.support import unavailable

HEADER = "sample,replicate,reads,control\n"


def plan(**config):
    words = (f"{key}={value}" for key, value in config.items())
    return json.loads(stempeak("workflow", "--plan", *words).stdout)


def refusal(**config):
    words = (f"{key}={value}" for key, value in config.items())
    return stempeak("workflow", "--plan", *words, status=1).output


@pytest.fixture
def snakemake(tmp_path, monkeypatch):
    if not importlib.util.find_spec("snakemake"):
        unavailable("Snakemake is not installed")
    monkeypatch.chdir(tmp_path)

    shutil.copytree(stempeak("workflow").stdout.strip(), "copy")  # As a lab keeps it.

    def run(options, status, *config):
        words = [sys.executable, "-m", "snakemake", "-s", "copy/Snakefile"]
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
    sheet = data / "er_breast/samples.csv"

    def command(**config):
        return plan(samples=sheet, **config)["study"]["command"]

    assert not re.search("--method|--keep-dup", command())
    assert "--method paper" in command(options="--method paper")
    assert plan(samples=sheet, study=False)["study"] is None
    assert "'--spike-in=dm6_*' --keep-dup 1" in command(options="--keep-dup 1", spike_in="dm6_*")
    for contrasts, message in (("MCF7", "SAMPLE/REFERENCE"), ("MCF7/x", "no sample of the study")):
        assert message in refusal(samples=sheet, contrasts=contrasts)


def test_the_plan_keeps_all_that_copies_of_the_snakefile_read(tmp_path, monkeypatch):
    """plan_1.json is never edited or removed: release 0.3.0 printed it."""
    monkeypatch.chdir(tmp_path)
    for name in ("a.bed", "b.bed", "input.bed", "genes.bed"):
        Path(name).write_text(f"chr1\t100\t136\t{name}\t0\t+\n")
    Path("samples.csv").write_text(HEADER + "A,1,a.bed,input.bed\nB,1,b.bed,\n")
    options = "--report --coverage --candidates --bigwig --genes genes.bed --exclude-contigs chrM"
    jobs = plan(options=options, contrasts="B/A")
    kept = json.loads(Path(__file__).with_name("plan_1.json").read_text())
    assert jobs == kept | {"stempeak_version": VERSION}
    for job in (jobs["study"], *jobs["samples"].values()):
        check_flags(job["command"])


def test_a_bad_sheet_is_refused_before_any_job(snakemake):
    Path("samples.csv").write_text(HEADER + "x,1,gone.bam,\n")
    output = snakemake("", status=1)
    assert "samples.csv, row 2: the reads file 'gone.bam'" in output
    assert "Traceback" not in output
    assert not Path("results").exists()


def test_the_snakefile_imports_nothing_from_stempeak():
    files = [each for each in Path(stempeak("workflow").stdout.strip()).iterdir() if each.is_file()]
    assert [each.name for each in files] == ["Snakefile"]
    assert not re.search(r"(from|import) stempeak", files[0].read_text())


def test_a_sample_may_have_any_name(data, tmp_path):
    names = "p53-/-", "../WT (day 3, high)"
    rows = (f'"{name}",1,{data}/gaf/ip_{n}.bam,\n' for n, name in enumerate(names, 1))
    (tmp_path / "a.csv").write_text(HEADER + "".join(rows))
    contrasts = f"{names[0]}/{names[1]}, {names[1]}/{names[0]}"
    jobs = plan(samples=tmp_path / "a.csv", contrasts=contrasts)
    assert [re.fullmatch(r"[\w-]+", name) is not None for name in jobs["samples"]] == [True] * 2
    assert "--contrast p53-/- '../WT (day 3, high)' --contrast '../WT" in jobs["study"]["command"]


def test_a_samples_review_takes_a_new_replicate_and_refuses_another_assembly(data, tmp_path):
    sheet = tmp_path / "a.csv"

    def start(*files, status=0):
        sheet.write_text(HEADER + "".join(f"x,{n},{data / f},\n" for n, f in enumerate(files, 1)))
        words = "--review", "x", f"samples={sheet}", f"outdir={tmp_path}"
        return stempeak("workflow", *words, status=status).output

    start("gaf/ip_1.bam")
    review = Review.open(tmp_path / "x" / "x.review.json")
    result = Analysis(load_dataset(review.inputs)).run(review.settings)
    review.mark(result, result.peaks[0], "accepted")
    assert "Added: ip_2.bam." in start("gaf/ip_1.bam", "gaf/ip_2.bam")
    assert "another assembly" in start("tup1_yeast/Tup1_Ch1.bam", status=1)
    saved = Review.open(review.path)
    assert (saved.verdicts, len(saved.inputs.ip)) == (review.verdicts, 2)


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
    assert message in refusal(**config)
