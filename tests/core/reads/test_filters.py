"""The blacklist and duplicates, against plain Python, and the warnings about whole samples."""

import shutil
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from stempeak.core.genome.addresses import address_of
from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.filters import cap_from_depth, sort_tags
from tests.read_files import (
    Read,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    refusal,
    write_reads,
    write_text,
)

CROWDED = {"chr1": 430, "chr2": 460}


@pytest.mark.parametrize("keep_dup", [1, 2, 5, "all"])
def test_so_many_tags_are_kept_at_a_position_and_strand_or_of_a_fragment(tmp_path, keep_dup):
    reads = random_reads(lengths=CROWDED) + 3 * random_reads(lengths=CROWDED, paired=True)
    dataset = load(write_reads(tmp_path / "ip.bam", reads), keep_dup=keep_dup)
    counts = Counter(expected_tags([read])[0] for read in reads)
    cap = len(reads) if keep_dup == "all" else keep_dup
    assert Counter(listed_tags(dataset)) == {tag: min(n, cap) for tag, n in counts.items()}
    assert dataset.ip.files[0].distinct == len(counts)


def test_a_deep_small_genome_is_warned_of_and_auto_keeps_its_depth(tmp_path):
    path = write_reads(tmp_path / "ip.bed", random_reads(count=5000, lengths={"virus": 1400}))
    (warning,) = load(path).warnings
    assert "--keep-dup 1 saturates" in warning
    dataset = load(path, keep_dup="auto")
    assert dataset.warnings == ()
    assert len(dataset.ip.tags) == 5000
    assert "auto keeps up to 17" in dataset.notes[0]


@pytest.mark.parametrize("rate", [1e-6, 0.001, 0.02, 1, 30, 499, 501, 5000])
def test_the_automatic_cap_is_a_poisson_quantile(rate):
    cap = cap_from_depth(round(rate * 1e6), 1_000_000)
    assert stats.poisson.sf(cap, rate) <= 1e-5
    assert cap == 1 or stats.poisson.sf(cap - 1, rate) > 1e-5


@pytest.mark.parametrize(("contigs", "length"), [(3, 50), (1 << 22, 1 << 38)])
def test_fragments_sort_by_midpoint_then_length(contigs, length):
    rng = np.random.default_rng(0)
    midpoints = address_of(rng.integers(contigs, size=300), rng.integers(length, size=300)).repeat(
        2
    )
    lengths = rng.integers(1, 2001, 600, np.int32)
    expected = sorted(zip(midpoints, lengths, strict=True))
    sort_tags(Tags(midpoints=midpoints, fragment_lengths=lengths))
    assert list(zip(midpoints, lengths, strict=True)) == expected


def test_the_blacklist_drops_the_tags_inside_it(tmp_path):
    reads = random_reads(lengths=CROWDED) + random_reads(lengths=CROWDED, paired=True)
    regions = [
        ("2", 40, 60),
        ("1", 5, 10),
        ("1", 8, 20),
        ("1", 20, 21),
        ("1", 9, 12),
        ("1", 99, 200),
    ]
    lines = ["chrom,start,end", *("{},{},{}".format(*region) for region in regions), "Un,1,5"]
    blacklist = write_text(tmp_path / "blacklist.csv.gz", lines)
    path = write_reads(tmp_path / "ip.bam", reads)
    dataset = load(path, path, blacklist=blacklist)

    def is_listed(read):
        ((contig, position, _),) = expected_tags([read])
        return any(
            contig == f"chr{name}" and start <= position < end for name, start, end in regions
        )

    expected = expected_tags([read for read in reads if not is_listed(read)])
    assert listed_tags(dataset) == listed_tags(dataset, "control") == expected
    assert dataset.ip.files[0].dropped["blacklist"] == sum(map(is_listed, reads))


@pytest.mark.parametrize(
    "lines",
    [
        ["1 1500 2500"],
        ["chr1\t1 500\t2 500"],
        [",chrom,start,end", "0,1,1500,2500"],
        ["seqnames;start;end;width", "chr1;1501;2500;1000"],
    ],
)
def test_a_blacklist_saved_in_any_way(tmp_path, lines):
    reads = [Read("chr1", start, start + 36, "+") for start in (1499, 1500, 2499, 2500)]
    path, blacklist = write_reads(tmp_path / "ip.bed", reads), write_text(tmp_path / "list", lines)
    assert listed_tags(load(path, blacklist=blacklist)) == expected_tags(reads[::3])


def test_a_blacklist_may_take_a_contig_nothing_or_everything(tmp_path):
    reads, blacklist = random_reads(), tmp_path / "blacklist.bed"
    path = write_reads(tmp_path / "ip.bam", reads)
    dataset = load(path, blacklist=write_text(blacklist, ["chr2\t0\t999999"]))
    assert dataset.genome.names == ("chr1", "chr10", "chrM")
    assert listed_tags(dataset) == expected_tags([read for read in reads if read.contig != "chr2"])
    assert "drops nothing" in load(path, blacklist=write_text(blacklist, ["V\t0\t9"])).warnings[0]
    write_text(blacklist, [f"{read.contig}\t0\t999999" for read in reads])
    assert "300 as blacklist" in refusal(path, blacklist=blacklist)
    assert "line 1: the end (5)" in refusal(path, blacklist=write_text(blacklist, ["chr1\t9\t5"]))


def test_one_file_given_twice_is_warned_of(tmp_path):
    path = write_reads(tmp_path / "ip.bam", random_reads())
    assert "the same file" in load(path, path).warnings[0]
    assert "the same reads" in load(path, [shutil.copy(path, tmp_path / "copy")]).warnings[0]
    assert "pooled with itself" in load([path, path]).warnings[0]


def test_reads_on_one_strand_and_a_mapq_that_cannot_apply_are_warned_of(tmp_path):
    path = write_reads(tmp_path / "ip.bed", [Read("chr1", n, n + 36, "+") for n in range(30)])
    one_strand, mapq = load(path, min_mapq=30).warnings
    assert "one strand" in one_strand
    assert "--min-mapq does not apply" in mapq
