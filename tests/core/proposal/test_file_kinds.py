"""Files are known by their content, and what is only a guess says so."""

import gzip

import numpy as np
import openpyxl
import pytest

from stempeak.core.proposal.file_kinds import kind_of
from tests.bigwigs import uncompressed_bigwig
from tests.read_files import random_reads, write_reads, write_text


def intervals(line, length, step=5000):
    return [line.format(at, at + length + at % 7) for at in range(1000, 1000 + 200 * step, step)]


@pytest.mark.parametrize("form", ["bam", "cram", "sam", "sam.gz", "bed", "tagAlign.gz", "bedpe"])
def test_reads_are_known_under_any_name(form, tmp_path):
    path = write_reads(tmp_path / f"a.{form}", random_reads(paired=form == "bedpe"))
    kind = kind_of(path.rename(tmp_path / "file"))
    assert (kind.role, kind.doubt) == ("ip", "")


@pytest.mark.parametrize(
    ("name", "lines", "role", "is_guess"),
    [
        ("a", [">chr1", "N" * 3_000_000], "genome", False),
        ("a", [">MA1 x", *(f"{base} [ 1 20 3 4 5 ]" for base in "ACGT")], "motif", False),
        ("a", intervals('chr1\tx\texon\t{}\t{}\t.\t+\t.\tgene_id "g";', 300), "genes", False),
        ("a", intervals("chr1\t{0}\t{1}\tg\t0\t+\t{0}\t{1}\t0\t1\t9,\t0,", 3000), "genes", False),
        ("a", intervals("chr1\t{}\t{}\tg\t0\t+", 3000), "genes", True),
        ("ip.bed", intervals("chr1\t{}\t{}\tp\t0\t.\t5.1\t3.2\t2.2\t40", 200), "peak_lists", False),
        ("a.bed", intervals("chr1\t{}\t{}", 200), "peak_lists", True),
        ("a_peaks.bed", intervals("chr1\t{}\t{}", 200), "peak_lists", False),
        ("a.bed", intervals("chr1\t{}\t{}", 200, step=50), "ip", True),
        ("a.bedpe", intervals("chr1\t{}\t{}", 200), "ip", False),
        ("sites.bed", intervals("chr1\t{}\t{}\t.\t0\t+", 30, step=7), "peak_lists", True),
        ("a", intervals("chr1\t{}\t{}\tHigh Signal Region", 900), "blacklist", False),
        ("blacklist.bed", intervals("chr1\t{}\t{}", 900), "blacklist", True),
        ("dm6.genome", ["chr1\t5000", "chr2\t300"], "chrom_sizes", False),
        ("a.sizes", ["chr1\t1\t5000"], "chrom_sizes", False),
        ("counts.txt", ["geneA\t5000", "geneB\t300"], "chrom_sizes", True),
        ("a", ["sample,replicate,reads,control", "a,1,a.bam,"], "sheet", False),
        ("a", ["SampleID\tCondition\tbamReads", "a\tb\ta.bam"], "sheet", False),
        ("a", ['{"format": "stempeak-review"}'], "review", False),
        ("depths.csv", ["sample,replicate,reads", "a,1,2000"], "", False),
        ("a_run.json", ['{"format": "other"}'], "", False),
        ("a.fa.fai", ["chr1\t5000\t6\t60\t61"], "", False),
        ("a.bed", [f"chr1\t{at}\t{at + 50}\t0.5" for at in range(0, 9000, 50)], "", True),
        ("ip.fq", ["@read", "ACGT", "+", "IIII"], "", False),
        ("README.md", ["# Reads", "> From 2 runs.", "A: see above"], "", False),
        ("ip.bam", [], "", True),
    ],
)
def test_text_files(name, lines, role, is_guess, tmp_path):
    kind = kind_of(write_text(tmp_path / name, lines))
    assert (kind.role, bool(kind.doubt)) == (role, is_guess)


def test_a_bigwig_and_a_workbook(tmp_path):
    uncompressed_bigwig(tmp_path / "a", np.ones(10))
    book = openpyxl.Workbook()
    for row in (["sample", "reads"], ["a", "a.bam"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert [kind_of(tmp_path / name).role for name in ("a", "a.xlsx")] == ["tracks", "sheet"]


def test_only_the_start_of_a_file_is_read(tmp_path):
    content = gzip.compress(b"chr1\t100\t136\t.\t0\t+\n" * 400_000, 0)
    (tmp_path / "cut.gz").write_bytes(content[: len(content) // 2])
    assert kind_of(tmp_path / "cut.gz").role == "ip"


def test_a_file_that_cannot_be_read_is_left_out_with_the_cause(tmp_path):
    rng = np.random.default_rng(0)
    for start in (b"", b"\x1f\x8b", b"BZh9", b"PK\x03\x04", b">", b"chr1\t1\t"):
        (tmp_path / "a.xlsx").write_bytes(start + rng.bytes(5000))
        assert kind_of(tmp_path / "a.xlsx").role == ""
    assert "does not exist" in kind_of(tmp_path / "lost").description
