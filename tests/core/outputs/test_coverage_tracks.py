import shutil
import subprocess

import numpy as np
import pybigtools
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import address_of
from stempeak.core.outputs import coverage_tracks
from stempeak.core.outputs.file_set import Outputs
from stempeak.core.reads.dataset import Tags
from stempeak.core.settings import Settings
from stempeak.core.simulation.poisson_reads import make_dataset, make_genome
from tests.support import unavailable

LENGTHS = {"chr1": 40_000, "chr2": 900, "chr3": 30_000}
SHIFT = 60


def library(rng, count):
    """Return tags of all three kinds, some at the contigs' ends, and their fragments as BED."""
    kinds = [[], [], []]
    lines = []
    for contig, (name, size) in enumerate(LENGTHS.items()):
        for at in [0, 0, size - 1, size - 1, *rng.integers(size, size=count).tolist()]:
            for kind in rng.choice(3, rng.integers(1, 3)):
                length = int(rng.integers(30, 700)) if kind == 2 else 2 * SHIFT
                start = (at, at + 1 - length, at - length // 2)[kind]
                kinds[kind].append((address_of(contig, at), length))
                lines.append(f"{name}\t{max(start, 0)}\t{min(start + length, size)}\n")
    forward, reverse, pairs = (np.array(sorted(each)).T for each in kinds)
    return Tags(forward[0], reverse[0], pairs[0], pairs[1].astype(np.int32)), lines


@pytest.fixture(scope="module", params=[7, 1 << 16], ids=["many windows", "one window"])
def written(request, tmp_path_factory):
    rng = np.random.default_rng(0)
    (ip, ip_lines), (control, control_lines) = library(rng, 300), library(rng, 100)
    result = Analysis(make_dataset(make_genome(LENGTHS), ip, control)).run(Settings(shift=SHIFT))
    folder = tmp_path_factory.mktemp("coverage")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(coverage_tracks, "_TAGS_A_WINDOW", request.param)
        Outputs.checked(folder, "x").write(result, coverage=True)
    return folder, {"ip": ip_lines, "control": control_lines}


@pytest.mark.parametrize("which", ["ip", "control"])
def test_coverage_per_million_equals_bedtools(written, which):
    if not shutil.which("bedtools"):
        unavailable("bedtools is not installed")
    folder, fragments = written
    (folder / "sizes").write_text("".join(f"{name}\t{size}\n" for name, size in LENGTHS.items()))
    words = ["bedtools", "genomecov", "-bg", "-i", "-", "-g", folder / "sizes"]
    text = subprocess.check_output(words, input="".join(fragments[which]), text=True)
    theirs = [(name, *map(int, rest)) for name, *rest in map(str.split, text.splitlines())]
    with pybigtools.open(str(folder / f"x_{which}_coverage.bw")) as file:
        ours = [(name, *step) for name in LENGTHS for step in file.records(name)]
    assert [step[:3] for step in ours] == [step[:3] for step in theirs]
    millions = len(fragments[which]) / 1e6
    np.testing.assert_allclose([x[3] * millions for x in ours], [x[3] for x in theirs], 1e-6)


def test_the_ratio_is_at_the_shallower_depth_with_a_pseudocount_of_one(written):
    folder, fragments = written
    depths = {which: np.zeros(LENGTHS["chr3"]) for which in fragments}
    for which, lines in fragments.items():
        for name, start, end in map(str.split, lines):
            depths[which][int(start) : int(end)] += name == "chr3"
    shrink = len(fragments["control"]) / len(fragments["ip"])
    expected = np.log2((depths["ip"] * shrink + 1) / (depths["control"] + 1))
    with pybigtools.open(str(folder / "x_log2_ip_over_control.bw")) as file:
        np.testing.assert_allclose(file.values("chr3", fillna=0), expected, atol=1e-6)
