"""Compiled code: its cache under faults, and the same call with compilation disabled."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT

MODULE = """
from stempeak.core.support.jit import compiled, on_compiling

@compiled
def doubled(x):
    return {factor} * x

if __name__ == "__main__":
    import sys
    with on_compiling(lambda: print("compiling")):
        print(doubled(eval(sys.argv[1])))
"""

CALL = """
import json
from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.settings import METHODS, Settings
from tests.simulations import experiment

analysis = Analysis(experiment(sites=20, length=150_000)[0])
results = [analysis.run(Settings(method=method)) for method in METHODS]
print(json.dumps([
    [each.summits.tolist(), each.peak_columns["neg_log10_p"].tolist(), assess(each).nsc]
    for each in results
]))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "loop.py").write_text(MODULE.format(factor=2))
    usual = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def start(value, *, before=(), **env):
        words = [*before, sys.executable, "loop.py", value]
        return subprocess.Popen(
            words, cwd=tmp_path, env=usual | env, stdout=subprocess.PIPE, text=True
        )

    return start


def output(process):
    text = process.communicate()[0]
    assert process.returncode == 0
    return text.split()


@pytest.mark.slow
def test_a_damaged_or_outdated_file_is_compiled_again_and_replaced(start, tmp_path):
    assert output(start("3")) == ["compiling", "6"]
    (file,) = (tmp_path / "__pycache__").iterdir()
    whole = file.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        file.write_bytes(damaged)
        assert output(start("3")) == ["compiling", "6"]
    assert output(start("3")) == ["6"]
    (tmp_path / "loop.py").write_text(MODULE.format(factor=10))
    assert output(start("3")) == ["compiling", "30"]
    assert len(list(file.parent.iterdir())) == 1


def test_a_full_quota_leaves_the_code_in_memory_and_no_file(start, tmp_path):
    limited = ["sh", "-c", 'ulimit -f 1; exec "$@"', "sh"]
    assert output(start("3", before=limited)) == ["compiling", "6"]
    assert not list((tmp_path / "__pycache__").iterdir())


@pytest.mark.slow
def test_first_runs_at_once_on_different_processors_each_keep_their_own_code(start):
    runs = [("3", {}), ("1.5", {}), ("3", {"NUMBA_CPU_NAME": "generic"})]
    for expected in (["compiling"], []):
        processes = [start(value, **env) for value, env in runs]
        assert list(map(output, processes)) == [[*expected, each] for each in ("6", "3.0", "6")]


@pytest.mark.slow
def test_a_call_gives_the_same_peaks_with_compilation_disabled():
    def call(disabled):
        env = os.environ | {"NUMBA_DISABLE_JIT": disabled}
        words = [sys.executable, "-W", "error::RuntimeWarning", "-c", CALL]
        return json.loads(subprocess.check_output(words, cwd=ROOT, env=env))

    for plain, tuned in zip(call("1"), call("0"), strict=True):
        assert len(plain[0]) >= 15
        assert plain[0] == tuned[0]
        assert plain[1] == pytest.approx(tuned[1])
        assert plain[2] == pytest.approx(tuned[2])
