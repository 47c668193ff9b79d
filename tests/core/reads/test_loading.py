"""The same reads in any form give the same tags."""

import os
import random
import threading
from contextlib import suppress

import pytest

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.support.parallel import thread_limit
from stempeak.core.support.progress import Cancelled
from tests.read_files import (
    Read,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    refusal,
    write_reads,
)

SINGLE_END = ["bed", "bed.gz", "bed.bgz", "tagAlign", "tagAlign.gz", "sam", "sam.gz", "bam", "cram"]
PAIRED_END = ["bedpe", "bedpe.gz", "bed3", "sam", "bam", "cram"]
FORMS = [(form, False) for form in SINGLE_END] + [(form, True) for form in PAIRED_END]


@pytest.mark.parametrize(("form", "paired"), FORMS)
def test_every_form_gives_the_same_tags_whatever_its_name(tmp_path, form, paired):
    reads = random_reads(paired=paired)
    path = write_reads(tmp_path / f"ip.{form}", reads).rename(tmp_path / "mon échantillon 1.txt")
    dataset = load(path)
    assert listed_tags(dataset) == expected_tags(reads)
    assert dataset.warnings == ()
    (report,) = dataset.ip.files
    mates = len(reads) if paired and "bed" not in form else 0
    assert report.records == len(reads) + mates
    assert report.dropped["duplicate"] == len(reads) - len(dataset.ip.tags)
    assert report.read_length == (None if paired else 36)


@pytest.mark.parametrize("form", ["bed", "bam", "cram"])
def test_the_order_of_reads_and_of_the_header_does_not_matter(tmp_path, form):
    lengths = {"chrX": 9000, "chr10": 9000, "chr2": 9000, "chr1": 9000}
    reads = sorted(random_reads(lengths=lengths))
    for order in (reads, reads[::-1]):
        dataset = load(write_reads(tmp_path / f"ip.{form}", order, lengths))
        assert dataset.genome.names == ("chr1", "chr2", "chr10", "chrX")
        assert listed_tags(dataset) == expected_tags(reads, dataset.genome.names)


def test_a_paired_ip_and_a_single_end_control_keep_their_own_layouts(tmp_path):
    ip, control = random_reads(1, paired=True), random_reads(2)
    paths = write_reads(tmp_path / "ip.bam", ip), write_reads(tmp_path / "control.bed", control)
    dataset = load(*paths)
    assert listed_tags(dataset) == expected_tags(ip)
    assert listed_tags(dataset, "control") == expected_tags(control)


def test_pooled_files_lose_only_their_own_duplicates(tmp_path):
    shared, own = Read("chr1", 100, 136, "+"), Read("chr2", 50, 86, "-")
    first = write_reads(tmp_path / "a.bam", [shared, shared, own])
    second = write_reads(tmp_path / "b.bed", [shared, Read("chr1", 10, 46, "+")])
    dataset = load([first, second])
    tags = [("chr1", 10, "+"), ("chr1", 100, "+"), ("chr1", 100, "+"), ("chr2", 85, "-")]
    assert listed_tags(dataset) == tags
    assert [report.dropped for report in dataset.ip.files] == [{"duplicate": 1}, {}]


def test_a_draft_assembly_and_a_giant_chromosome_cost_no_more_than_their_reads(tmp_path):
    names = [f"scaffold_{number}" for number in range(20_000)]
    reads = [Read(name, 5, 41, "+-"[n % 2]) for n, name in enumerate(names)]
    reads.append(Read("scaffold_7", 200_000_000_000, 200_000_000_036, "+"))
    random.Random(0).shuffle(reads)
    dataset = load(write_reads(tmp_path / "ip.bed", reads))
    assert dataset.genome.names == tuple(names)
    assert dataset.genome.lengths[7] == 200_000_000_036
    assert ("scaffold_7", 200_000_000_000, "+") in listed_tags(dataset)
    assert len(dataset.ip.tags) == len(reads)


def piped(path):
    pipe = path.with_name("pipe")
    os.mkfifo(pipe)

    def feed():
        with suppress(BrokenPipeError):
            pipe.write_bytes(path.read_bytes())

    threading.Thread(target=feed, daemon=True).start()
    return pipe


@pytest.mark.parametrize("form", ["bed", "bed.gz", "sam", "bam"])
def test_a_pipe_is_read_like_a_file(tmp_path, form):
    reads = random_reads(count=6000)
    ip = write_reads(tmp_path / "ip.bed", random_reads(1))
    control = piped(write_reads(tmp_path / f"control.{form}", reads))
    dataset = load_dataset(Inputs((ip,), (control,)))
    assert listed_tags(dataset, "control") == expected_tags(reads)


def test_piped_cram_is_refused_with_a_way_round(tmp_path):
    assert "samtools view -b" in refusal(piped(write_reads(tmp_path / "ip.cram", random_reads())))


@pytest.fixture(scope="module", params=["bed", "bam"])
def large(request, tmp_path_factory):
    """A file that takes several tasks to read, and its reads."""
    reads = random_reads(count=80_000)
    return write_reads(tmp_path_factory.mktemp("large") / f"ip.{request.param}", reads), reads


def test_any_number_of_threads_gives_the_same_tags(large):
    path, reads = large
    expected = expected_tags(reads)
    for threads in (1, 2, 5):
        with thread_limit(threads):
            assert listed_tags(load(path)) == expected


def test_progress_rises_to_the_end_of_each_step(large):
    steps = {}

    def progress(step, done):
        steps.setdefault(step, []).append(done)

    load_dataset(Inputs((large[0],)), cache=False, progress=progress)
    assert list(steps) == [f"Reading {large[0].name}", "Sorting tags"]
    for shares in steps.values():
        assert len(shares) > 1
        assert shares == sorted(shares)
        assert shares[-1] == 1


def test_cancelling_stops_at_once_and_leaves_no_thread(large):
    calls, before = [], set(threading.enumerate())

    def cancel(step, done):
        calls.append(step)
        if len(calls) == 2:
            raise Cancelled

    with thread_limit(2), pytest.raises(Cancelled) as held:
        load_dataset(Inputs((large[0],)), progress=cancel)
    assert len(calls) == 2
    assert set(threading.enumerate()) <= before, held


def test_all_real_reads_are_used_or_counted(data):
    gaf = data / "gaf"
    pooled = load(sorted(gaf.glob("ip_*.bam")), sorted(gaf.glob("control_*.bam")))
    assert [report.records for report in pooled.ip.files] == [10_600, 58_909]
    assert pooled.genome.names == ("chr2L", "chr2R")
    fragments = load(data / "ctcf" / "ip.bedpe.gz", data / "ctcf" / "control.bed.gz")
    assert fragments.ip.files[0].records == 49_622
    assert len(fragments.ip.tags.midpoints) == len(fragments.ip.tags)
    assert fragments.warnings == ()
    (warning,) = pooled.warnings  # These reads were cut to 1 Mb of each contig.
    assert "of their contigs' 48,800,648 bases" in warning
    assert load(gaf / "ip_1.bam", genome_size=2_000_000).warnings == ()


@pytest.mark.parametrize("form", ["bed.gz", "bam"])
def test_a_dash_is_standard_input(tmp_path, form):
    reads, own = random_reads(), os.dup(0)
    with open(write_reads(tmp_path / f"ip.{form}", reads), "rb") as file:
        os.dup2(file.fileno(), 0)
    try:
        assert listed_tags(load_dataset(Inputs(("-",)))) == expected_tags(reads)
        assert "named twice" in refusal(["-"], ["-"])
    finally:
        os.dup2(own, 0)
        os.close(own)
