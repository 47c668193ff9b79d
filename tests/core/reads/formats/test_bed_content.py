"""Fragments with a strand, and coverage tracks, among files that look like BED's reads."""

import numpy as np
import pytest

from tests.read_files import Read, expected_tags, listed_tags, load, refusal, write_text

RNG = np.random.default_rng(0)
STARTS = np.sort(RNG.integers(0, 60_000, 1000)).tolist()
SIGNS = RNG.choice(["+", "-"], 1000).tolist()


def stranded(tmp_path, lengths, name="N"):
    rows = zip(STARTS, lengths.astype(int).tolist(), SIGNS, strict=True)
    reads = [Read("chr1", start, start + length, strand) for start, length, strand in rows]
    lines = ["{}\t{}\t{}\t{name}\t60\t{}".format(*read, name=name) for read in reads]
    fragments = [read._replace(strand=".") for read in reads]
    return write_text(tmp_path / "ip.bed", lines), expected_tags(reads), expected_tags(fragments)


@pytest.mark.parametrize("name", ["N", "ACGTACGTACGTACGT-1"])
@pytest.mark.parametrize(("mean", "spread"), [(80, 12), (150, 15), (300, 70)])
def test_fragments_with_a_strand(tmp_path, name, mean, spread):
    path, reads, fragments = stranded(tmp_path, RNG.normal(mean, spread, 1000), name)
    asked, noticed = load(path, format="BEDPE"), load(path)
    assert listed_tags(asked) == listed_tags(noticed) == fragments
    assert asked.warnings == asked.notes == ()
    assert "-f BED if they are single-end" in noticed.warnings[0]
    assert listed_tags(load(path, format="BED")) == reads


@pytest.mark.parametrize(
    "lengths",
    [np.minimum(RNG.normal(170, 50, 1000), 150).clip(20), RNG.integers(30, 101, 1000)],
    ids=["adapters", "quality"],
)
def test_trimmed_reads_stay_reads(tmp_path, lengths):
    path, reads, _ = stranded(tmp_path, lengths)
    assert listed_tags(load(path)) == reads


def test_reads_of_one_length_cannot_be_fragments(tmp_path):
    path, reads, _ = stranded(tmp_path, np.full(1000, 50))
    dataset = load(path, format="BEDPE")
    assert listed_tags(dataset) == reads
    assert "despite -f BEDPE" in dataset.warnings[0]


@pytest.mark.parametrize("format", ["AUTO", "BEDPE"])
@pytest.mark.parametrize("value", ["\t3", "\t0.25\t1.5", ""])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_coverage_track_is_refused(tmp_path, format, value, shuffled):
    edges = np.cumsum(RNG.integers(20, 300, 300))
    lines = [f"chr1\t{edges[n]}\t{edges[n + 1]}{value}" for n in range(299) if n % 5]
    path = write_text(tmp_path / "ip.bedgraph", RNG.permutation(lines) if shuffled else lines)
    message = refusal(path, format=format)
    assert "coverage track" in message
    assert "-f BEDPE" not in message


def test_peaks_that_are_said_to_be_fragments_are_warned_of(tmp_path):
    path = write_text(tmp_path / "ip.bed", [f"chr1\t{n}000\t{n}{200 + n}" for n in range(1, 200)])
    assert "looks like a list of peaks" in load(path, format="BEDPE").warnings[0]


def test_a_first_line_is_never_skipped_in_silence(tmp_path):
    lines = ["chr1\t100\t300", "chr1\t150\t390"]
    assert "line 1: the start" in refusal(write_text(tmp_path / "a", ["chr1\tNA\tNA", *lines]))
    assert "line 1 is skipped" in load(write_text(tmp_path / "b", ["chr1\tx\ty", *lines])).notes[0]
    assert "rounded" in refusal(write_text(tmp_path / "c", [*lines, "chr1\t1.73E+07\t1.74E+07"]))
