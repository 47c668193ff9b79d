"""What only a process of its own can show: imports, signals, terminals and permissions."""

import fcntl
import os
import pty
import shutil
import signal
import struct
import subprocess
import sys
import termios
from contextlib import suppress

import numba
import pytest

from stempeak.core.reads import loading
from stempeak.core.settings import METHODS
from stempeak.core.support.compiled_cache import LAST_TRIED_NUMBA
from stempeak.core.support.version import VERSION
from tests.commands import PROGRAM, contents, stempeak
from tests.read_files import random_reads, write_reads
from tests.support import ROOT


@pytest.fixture
def reads(tmp_path):
    return write_reads(tmp_path / "ip.bed", random_reads())


def imported(*words, cwd=None):
    program = (
        "import sys; from stempeak.explorer.cli import main\n"
        "main.main(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    words = [sys.executable, "-c", program, *words]
    run = subprocess.run(words, cwd=cwd, capture_output=True, text=True, check=True)
    return set(run.stdout.splitlines()[-1].split())


def test_nothing_slow_is_imported_that_is_not_used(reads, tmp_path):
    assert "numpy" not in imported("--help")
    assert "numba" not in imported("call", "--help")
    slow = {"pandas", "panel", "bokeh", "matplotlib", "Bio", "scipy.interpolate", "scipy.stats"}
    modules = imported("call", "-t", reads, "--candidates", cwd=tmp_path)
    assert "numba" in modules
    assert not slow & modules


def test_the_version_is_the_packages():
    assert stempeak("--version").stdout == f"stempeak {VERSION}\n"
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"This is stempeak {VERSION}." in (ROOT / "docs" / "upgrading.md").read_text()


@pytest.mark.skipif(numba.version_info.short > LAST_TRIED_NUMBA, reason="numba loads its own way")
@pytest.mark.parametrize("method", METHODS)
def test_compiled_code_is_loaded_without_the_compiler(method, tmp_path):
    imported("demo", cwd=tmp_path)
    words = "call", "-t", "ip.bed.gz", "-c", "control.bed.gz", "--method", method, "--no-cache"
    imported(*words, cwd=tmp_path)
    assert not {"numba.np.arraymath", "scipy.linalg"} & imported(*words, cwd=tmp_path)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_writing_leaves_the_earlier_files(reads, tmp_path, number):
    stempeak("call", "-t", reads, "--outdir", tmp_path)
    before = contents(tmp_path)
    program = (
        "import os, signal, sys; from stempeak.explorer.cli import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"os.fsync = lambda _: signal.raise_signal({number:d}); main()"
    )
    words = [sys.executable, "-c", program, "call", "-t", reads, "-q", "0.5", "--no-cache"]
    run = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 128 + number
    assert run.stderr.endswith(f"Stopped by {number.name}.\n")
    assert "Traceback" not in run.stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("error", "message"),
    [(MemoryError(), "not enough memory"), (OSError(5, "I/O error", "x.bam"), "x.bam: I/O error")],
)
def test_the_machines_failures_get_one_line(reads, tmp_path, monkeypatch, error, message):
    def fail(*args, **kwargs):
        raise error

    monkeypatch.setattr(loading, "load_dataset", fail)
    (line,) = stempeak("call", "-t", reads, "--outdir", tmp_path, status=1).stderr.splitlines()
    assert message in line


def test_a_terminal_gets_progress_in_any_encoding(reads, tmp_path):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    env = {**os.environ, "PYTHONIOENCODING": "latin-1"}
    words = [PROGRAM, "call", "-t", reads]
    with subprocess.Popen(words, cwd=tmp_path, env=env, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        screen = b""
        with suppress(OSError):  # How Linux tells that the other end has closed.
            while text := os.read(ours, 4096):
                screen += text
    os.close(ours)
    assert process.returncode == 0
    assert b"\rLearning the shift" in screen
    assert b"0 peaks of" in screen


def test_a_read_only_install_compiles_once_and_says_so(reads, tmp_path):
    package, junk = tmp_path / "site" / "stempeak", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "api", package, ignore=junk)
    for part in ("core", "explorer"):
        shutil.copytree(ROOT / part, package / part, ignore=junk)
    for folder in {file.parent for file in package.rglob("*.py")}:
        (folder / "__pycache__").touch()  # Stops root too, whom permissions do not.
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    env |= {
        "PYTHONPATH": str(package.parent),
        "HOME": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path),
    }
    words = [PROGRAM, "call", "-t", reads]
    first, second = (
        subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert first.stderr.count("Compiling") == 1
    assert "Compiling" not in second.stderr
    assert first.stdout == second.stdout
