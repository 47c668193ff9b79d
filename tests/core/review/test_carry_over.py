"""A review goes on with other reads of its assembly, and under another release."""

import gzip
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import Genome
from stempeak.core.outputs.call_command import demo_inputs
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.review import Review, Verdict
from stempeak.core.review.assembly import Assembly
from stempeak.core.review.carry_over import OtherAssembly, carry_over, changes_message
from stempeak.core.settings import Settings
from stempeak.core.support.version import VERSION
from tests.commands import stempeak


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    stempeak("demo", "--outdir", folder)
    return demo_inputs(folder)


def called(inputs):
    return Analysis(load_dataset(inputs)).run()


def reviewed(inputs, folder):
    """Return a review in which the six strongest peaks are accepted."""
    review = Review.start(folder / "a.review.json", inputs, Settings())
    result = called(inputs)
    review.mark_all(result, result.peaks[result.peak_columns["rank"] <= 6], "accepted")
    return review


def rewritten(inputs, path, shift=0, prefix="chr"):
    """Return the IP less its first read, moved along the genome or with other contig names."""
    rows = [
        line.split("\t")
        for line in gzip.decompress(inputs.ip[0].read_bytes()).decode().splitlines()[1:]
    ]
    lines = (
        [chrom.replace("chr", prefix), str(int(start) + shift), str(int(end) + shift), *rest]
        for chrom, start, end, *rest in rows
    )
    path.write_text("".join("\t".join(line) + "\n" for line in lines))
    return Inputs((path,))


def as_0_1_wrote_it(review):
    entries = json.loads(review.path.read_bytes())
    for key in ("stempeak_version", "app_contigs", "app_history"):
        del entries[key]
    review.path.write_text(json.dumps(entries))
    return Review.open(review.path)


def carried(review, inputs):
    result = called(inputs)
    carry_over(review, inputs, [result])
    return changes_message(Review.open(review.path), [result], is_study=False)


def test_what_changed_is_told_until_the_next_verdict(demo, tmp_path):
    review = reviewed(demo, tmp_path)
    assert carried(review, demo) is None
    moved = shutil.copy(demo.ip[0], tmp_path / "moved.bed.gz")
    added = rewritten(demo, tmp_path / "added.bed")
    inputs = replace(demo, ip=(moved, *added.ip), control=(), min_mapq=0, genome_size=9_000_000)
    assert carried(review, inputs) == (
        "The inputs of this review have changed. Added: added.bed. Dropped: control.bed.gz. Moved: "
        "moved.bed.gz. Genome size: was not set, now 9,000,000. Min mapq: was 1, now 0. "
        "Its 6 verdicts are kept."
    )
    assert (review.inputs, review.problems()) == (inputs, [])
    assert "Added" in carried(review, inputs)
    review.revise(review.verdicts[0], "flagged")
    assert carried(review, inputs) is None


@pytest.mark.parametrize("is_old", [False, True])
def test_other_reads_are_refused_by_the_lengths_of_their_contigs(demo, tmp_path, is_old):
    review = reviewed(demo, tmp_path)
    review = as_0_1_wrote_it(review) if is_old else review
    before = review.path.read_bytes()
    other = rewritten(demo, tmp_path / "other.bed")
    sizes = tmp_path / "other.sizes"
    lines = (line.split() for line in demo.chrom_sizes.read_text().splitlines())
    sizes.write_text("".join(f"{name}\t{int(length) + 1}\n" for name, length in lines))
    with pytest.raises(OtherAssembly, match=r"chr1 had [\d,]+ bases, and has"):
        carried(review, replace(other, chrom_sizes=sizes))
    assert review.path.read_bytes() == before
    message = carried(review, replace(other, chrom_sizes=demo.chrom_sizes))
    assert ("Added: other.bed" in message, "assembly" in message) == (True, False)


def test_with_no_lengths_the_contigs_and_the_accepted_peaks_decide(demo, tmp_path):
    review = reviewed(Inputs(demo.ip), tmp_path)
    with pytest.raises(OtherAssembly, match="these reads have scaffold1"):
        carried(review, rewritten(demo, tmp_path / "fly.bed", prefix="scaffold"))
    with pytest.raises(OtherAssembly, match="none of its 6 accepted peaks"):
        carried(review, rewritten(demo, tmp_path / "lifted.bed", shift=3333))
    message = carried(review, rewritten(demo, tmp_path / "same.bed", prefix=""))
    assert "check that the assembly is the same" in message


def test_a_file_that_is_aligned_again_under_its_old_name_is_refused(demo, tmp_path):
    review = reviewed(rewritten(demo, tmp_path / "ip.bed"), tmp_path)
    with pytest.raises(OtherAssembly):
        carried(review, rewritten(demo, tmp_path / "ip.bed", shift=3333))


@pytest.mark.parametrize(
    ("then", "now", "differs"),
    [
        ((50_000, True), (50_000, True), False),
        ((50_000, True), (49_999, True), True),
        ((50_000, True), (50_030, False), False),
        ((50_000, True), (60_000, False), True),
        ((60_000, False), (50_000, True), True),
        ((40_000, False), (50_000, True), False),
        ((60_000, False), (50_000, False), False),
    ],
)
def test_given_lengths_must_agree_and_reads_must_lie_within_them(then, now, differs):
    def genome(name, length, declared, mitochondrion):
        return Genome((name, "chrM"), np.array([length, mitochondrion]), np.array([declared, True]))

    assembly = Assembly.of(genome("chr1", *then, 16_571))
    assert bool(assembly.mismatch(genome("1", *now, 16_569))) == differs


def test_another_release_is_named_with_the_verdicts_that_have_no_peak(demo, tmp_path):
    review = reviewed(demo, tmp_path)
    review.revise(Verdict("chr1", 1499, 1400, 1600), "accepted")
    assert carried(review, demo) is None
    review = as_0_1_wrote_it(review)
    review.update(name="b")
    message = carried(review, demo)
    assert f"made with stempeak 0.1.0, and this is {VERSION}." in message
    assert "with no peak called now: chr1:1,500 (accepted)." in message
    review.revise(review.verdicts[0], "rejected")
    assert json.loads(review.path.read_bytes())["stempeak_version"] == VERSION
    assert carried(review, demo) is None
