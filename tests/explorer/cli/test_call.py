import gzip
import json
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.outputs.call_command import call_command
from stempeak.core.outputs.narrow_peak import narrow_peak_lines, peak_names
from stempeak.core.reads.dataset import Inputs
from stempeak.core.settings import METHODS, Settings
from stempeak.core.simulation.demo import simulate_demo
from stempeak.explorer.cli.macs_flags import MACS_FLAGS
from tests.commands import contents, stempeak
from tests.read_files import LENGTHS, random_reads, write_reads, write_text

REAL_READS = [
    ("foxa1", "ip.bed.gz", "control.bed.gz"),
    ("ctcf", "ip.bed.gz", "control.bed.gz"),
    ("ctcf", "ip.bedpe.gz", "control.bedpe.gz"),
    ("ctcf", "ip.deep.bedpe.gz", "control.bed.gz"),
    ("ctcf_mouse", "ip.bed.gz", "control.bed.gz"),
    ("gaf", "ip_1.bam", "control_1.bam"),
    ("gaf", "ip_2.bam", "control_2.bam"),
    ("gaf", "ip_1.bam ip_2.bam", "control_1.bam control_2.bam"),
    ("paired_bam", "ip.bam", "control.bam"),
]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """An empty working folder but for a few reads."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["a.bed", "b.bed", "c.bed"]):
        write_reads(Path(name), random_reads(seed))
    return tmp_path


def record(name="NA"):
    return json.loads(Path(f"{name}_run.json").read_text())


def run_line(line):
    for command in line.split(" && "):
        stempeak(*shlex.split(command)[1:])


@pytest.mark.parametrize("controlled", [True, False])
@pytest.mark.parametrize(("folder", "ip", "control"), REAL_READS)
def test_real_reads_run_with_defaults(data, folder, ip, control, controlled):
    ip, control = ([data / folder / name for name in names.split()] for names in (ip, control))
    run = stempeak("call", "-t", *ip, *(["-c", *control] if controlled else []))
    found = record()
    assert found["peaks"] == len(Path("NA_peaks.narrowPeak").read_text().splitlines()) > 0
    assert run.stdout.startswith(f"{found['peaks']:,} peaks of {found['candidates']:,} maxima")
    for sample, files in found["reads"].items():
        assert sum(file["used"] for file in files) == found[f"{sample}_tags"]
        assert all(f["records"] == f["used"] + sum(f["dropped"].values()) for f in files)
    if folder != "paired_bam":  # That one is cut down to its peaks.
        cut_to_a_region = [each for each in found["warnings"] if "span only" in each]
        unsafe = [each for each in found["warnings"] if "--method refined" in each]
        assert found["warnings"] == cut_to_a_region + unsafe
        remaining = found["peaks_under_refined_null"] / found["peaks"]
        assert len(unsafe) == (remaining <= 0.8)
        assert unsafe or folder not in ("foxa1", "gaf")
        assert len(cut_to_a_region) == (folder == "gaf")
        assert found["quality"]["nsc"] > 1.05


@pytest.mark.parametrize("method", METHODS)
def test_threads_and_the_cache_change_no_byte(data, here, method):
    reads = "-t", data / "ctcf_mouse/ip.bed.gz", "-c", data / "ctcf_mouse/control.bed.gz"
    outputs = []
    for out, *flags in (["one", "--threads", 1, "--no-cache"], ["three", "--threads", 3]):
        stempeak("call", *reads, "--candidates", "--method", method, "--outdir", out, *flags)
        outputs.append(contents(here / out))
    assert len(outputs[0]) == 5
    assert outputs[0] == outputs[1]
    header = gzip.decompress(outputs[0]["NA_candidates.tsv.gz"]).split(b"\n")[0]
    assert header.endswith(b"_end\testimated_tags" if method == "refined" else b"significant")
    assert outputs[0]["NA_peaks.narrowPeak"].split(b"\n")[0].count(b"\t") == 9


def test_the_demos_files_give_the_apps_peaks():
    demo = simulate_demo()
    run_line(call_command(None, Settings(), "x"))
    result = Analysis(demo.dataset).run()
    expected = narrow_peak_lines(peak_names(result, "x"), result.peak_columns)
    assert Path("x_peaks.narrowPeak").read_text() == expected
    assert len(Path("demo/truth.bed").read_text().splitlines()) == len(demo.sites)
    stempeak("demo", "--outdir", "again")
    assert contents(Path("again")) == contents(Path("demo"))


def test_the_printed_line_reproduces_every_input_and_setting():
    awkward = Path("b.bed").rename("-it's $HOME; é.bed")
    inputs = Inputs(
        (Path("a.bed"), awkward),
        (Path("c.bed"),),
        "BED",
        300_000,
        write_text(Path("sizes"), [f"{name}\t{size}" for name, size in LENGTHS.items()]),
        write_text(Path("black list"), ["chr1\t0\t5000"]),
        "auto",
        0,
        ("chrM", "*_random"),
        (1, 120),
    )
    settings = Settings(0.123456789, 0.0, 301, 0, "refined", 7)
    run_line(call_command(inputs, settings, "my IP", Path("-out")))
    found = record("-out/my IP")
    for given, default, key in ((inputs, Inputs(()), "inputs"), (settings, Settings(), "settings")):
        values = {name: value for name, value in vars(given).items() if name != "gc"}
        assert all(value != getattr(default, name) for name, value in values.items())
        assert found[key] == json.loads(json.dumps(values, default=str))
    assert "--gc" in call_command(inputs, replace(settings, gc=True), "x").split()


@pytest.mark.parametrize(
    "words", ["-t a.bed b.bed", "-t a.bed -t b.bed", "--treatment=a.bed b.bed", "-ta.bed b.bed"]
)
def test_files_pool_in_every_spelling(words):
    stempeak("call", "-n", "sub/x", *words.split(), "--control", "c.bed", "-g", "hs")
    assert record("sub/x")["inputs"]["ip"] == ["a.bed", "b.bed"]
    assert record("sub/x")["inputs"]["control"] == ["c.bed"]


def test_what_was_changed_or_not_found_is_said():
    stempeak("call", "-t", "a.bed", "--candidates")
    run = stempeak("call", "-t", "a.bed", "--kernel-width", 800, "--shift", 0)
    assert "Unlike in MACS3" in run.stderr
    assert "rounded up to 801" in run.stderr
    assert "No peak is significant at FDR 0.01" in run.stderr
    assert "NA_candidates.tsv.gz is from an earlier run" in run.stderr
    assert "\r" not in run.stderr, "a log gets no progress bar"


def test_the_report_is_one_page():
    stempeak("demo")
    stempeak("call", "-t", "ip.bed.gz", "-c", "control.bed.gz", "--report")
    page = Path("NA_report.html").read_text()
    assert "FRiP" in page
    assert page.rstrip().endswith("</html>")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("-t gone.bed", 1, "gone.bed does not exist"),
        ("-t a.bed -c .", 1, "is a folder"),
        ("-t a.bed -q 0", 1, "above 0 and below 1"),
        ("-t a.bed -q nan", 1, "above 0 and below 1"),
        ("-t a.bed --lambda-l -1", 1, "λ_L is -1"),
        ("-t a.bed --kernel-width 9", 1, "from 51 to 2001"),
        ("-t a.bed --shift -100", 1, "shift is -100"),
        ("-t a.bed -g yeast", 1, "(-g) is 'yeast'"),
        ("-t a.bed --keep-dup 0", 1, "all or auto"),
        ("-t gone.bed --outdir b.bed/out", 1, "b.bed/out: its path leads to a file"),
        ("-t a.bed --threads 0", 2, "--threads"),
        ("-t -c a.bed", 2, "'-t' needs at least one file"),
        ("-c a.bed", 2, "Missing option '-t'"),
        ("-t a.bed --fdr 0.05", 2, "Use '-q'"),
        ("-t a.bed -o out", 2, "Use '--outdir'"),
        ("-t a.bed --bogus", 2, "No such option"),
    ],
)
def test_a_refusal_is_clear_and_leaves_earlier_results(here, words, status, message):
    Path("NA_peaks.narrowPeak").write_text("earlier")
    before = contents(here)
    assert message in stempeak("call", *words.split(), status=status).stderr
    assert contents(here) == before


def test_every_macs3_flag_on_the_line_gets_its_advice():
    run = stempeak("call", "-t", "a.bed", "-p0.1", "--extsize=200", *MACS_FLAGS, status=2)
    assert all(advice in run.stderr for advice in MACS_FLAGS.values())
    assert "point-like" in stempeak("call", "--broad", status=2).stderr
    assert "stempeak call -t" in stempeak("callpeak", "-t", "a.bed", status=2).stderr
