"""The command and a review on a system that lacks what Windows lacks."""

import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.commands import stempeak
from tests.support import ROOT

WITHOUT_POSIX = """
import os, signal, sys
for name in ("fcntl", "pwd", "grp", "resource", "termios", "pysam", "pybigtools"):
    sys.modules[name] = None
for name in ("pathconf", "geteuid", "sched_getaffinity", "fchmod", "statvfs", "chown", "killpg"):
    delattr(os, name)
del signal.SIGHUP, signal.SIGQUIT, signal.SIGPIPE
from pathlib import Path
from click.testing import CliRunner
from stempeak.explorer.cli import main

def run(line, status=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    print(result.output)

run("--version")
run("call -t ip.bed.gz -c control.bed.gz -n bare")
run("call -t ip.bed.gz --bigwig")
run("call -t reads.cram", 1)
run("figure -t ip.bed.gz --tracks NA_smoothed.bw --locus chr1:1-9000 -o site.svg")

from stempeak.core.review import Review
from stempeak.explorer.cli.explore import launch_from_arguments
from stempeak.explorer.server import loopback
from stempeak.explorer.workbench.bench import Workbench
bench = Workbench(launch_from_arguments(("-t", "ip.bed.gz", "--root", ".")))
bench.verdicts.mark(bench.state.viewport.selected, decision="accepted")
bench.verdicts.save_as("a.json")
print("Kept:", Review.open(Path("a.json")).verdicts[0].decision)
"""


def test_all_but_cram_works_without_posix_and_under_jupyters_backend(tmp_path):
    stempeak("demo", "--outdir", tmp_path)
    (tmp_path / "reads.cram").write_bytes(b"CRAM\x03\x00" + bytes(100))
    env = {**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    command = [sys.executable, "-c", WITHOUT_POSIX]
    run = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    for said in ("NA_smoothed.bw", "a CRAM file, needs pysam", "Kept: accepted"):
        assert said in run.stdout
    assert "Smoothed IP" in (tmp_path / "site.svg").read_text()
    bare = (tmp_path / "bare_peaks.narrowPeak").read_bytes()
    reads = ["-t", tmp_path / "ip.bed.gz", "-c", tmp_path / "control.bed.gz"]
    stempeak("call", *reads, "-n", "bare", "--outdir", tmp_path / "full")
    assert (tmp_path / "full" / "bare_peaks.narrowPeak").read_bytes() == bare


@pytest.mark.parametrize("system", ["linux", "darwin", "win32"])
@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_a_library_is_required_wherever_it_has_a_wheel(system, python):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    where = {"sys_platform": system, "python_version": python}
    left_out = {
        each.name
        for each in map(Requirement, listed)
        if each.marker and not each.marker.evaluate(where) and "<" not in str(each.specifier)
    }
    assert left_out == {*["pysam"] * (system == "win32")}
