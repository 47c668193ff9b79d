"""Both mates of a pair give one tag, however they are written, or else a warning."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stempeak.core.reads.formats.mates import FIRST, SECOND, MateJoiner
from stempeak.core.reads.formats.records import Fate
from stempeak.core.text import lines as text_lines
from tests.read_files import (
    Read,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    sam_line,
    sam_lines,
    write_alignments,
    write_reads,
    write_text,
)

LONG = {"chr1": 3_000_000, "chr2": 2_000_000}
FRAGMENTS = random_reads(count=3000, lengths=LONG, paired=True)


def mates(name):
    """BED's rows, pair after pair. Either mate may be the first."""
    rows = []
    for n, (contig, start, end, _) in enumerate(FRAGMENTS):
        pair = [(start, start + 36, "+"), (end - 36, end, "-")][:: 1 if n % 2 else -1]
        for number, (left, right, strand) in enumerate(pair, 1):
            rows.append((contig, left, right, name.format(n=n, number=number), 30, strand))
    return rows


def bed(tmp_path, rows):
    return write_text(tmp_path / "ip.bed", ["\t".join(map(str, row)) for row in rows])


ORDERS = {
    "by name": list,
    "by position": sorted,
    "first mates first": lambda rows: rows[::2] + rows[1::2],
    "shuffled": lambda rows: random.Random(0).sample(rows, len(rows)),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", ["r{n}/{number}", "read{n}", "SRR1.{n}x.{number}"])
def test_beds_mates_are_joined_by_name(tmp_path, monkeypatch, name, order):
    monkeypatch.setattr(text_lines, "_BLOCK", 30_000)
    dataset = load(bed(tmp_path, ORDERS[order](mates(name))))
    assert listed_tags(dataset) == expected_tags(FRAGMENTS)
    assert dataset.ip.files[0].dropped["second_mate"] == len(FRAGMENTS)
    assert dataset.warnings == ()
    assert "a line for each mate" in dataset.notes[0]


def test_a_paired_tagalign_is_joined_line_by_line_past_a_lost_mate(tmp_path):
    dataset = load(bed(tmp_path, [("chr2", 5, 41, "N", 30, "-"), *mates("N")]))
    assert listed_tags(dataset) == expected_tags(FRAGMENTS)


def test_mates_that_cannot_be_paired_are_warned_of(tmp_path):
    rows = sorted(mates("N"))
    (warning,) = load(bed(tmp_path, rows)).warnings
    assert "both mates" in warning
    reads = [Read(contig, start, end, strand) for contig, start, end, _, _, strand in rows]
    assert "both mates" in load(write_reads(tmp_path / "ip.bam", reads, LONG)).warnings[0]


@pytest.mark.parametrize("order", ["by name", "by position"])
@pytest.mark.parametrize("name", ["N", "r{n}/1", "r{n}"])
def test_one_read_of_each_fragment_stays_single_end(tmp_path, name, order):
    rows = ORDERS[order](mates(name)[::2])
    dataset = load(bed(tmp_path, rows))
    assert listed_tags(dataset) == expected_tags([(*row[:3], row[5]) for row in rows])
    assert dataset.warnings == dataset.notes == ()


def unmarked(change):
    """SAM's lines for the fragments, sorted by position, with their fields changed."""
    rows = [line.split("\t") for n, f in enumerate(FRAGMENTS) for line in sam_lines(f, f"r{n}")]
    rows.sort(key=lambda row: (row[2], int(row[3])))
    return ["\t".join(change(row)) for row in rows]


def no_flag(row):
    return [row[0], str(int(row[1]) - 2), *row[2:]]


def no_place(row):
    return [*row[:6], "*", "0", "0", *row[9:]]


@pytest.mark.parametrize(
    ("form", "change"),
    [
        *((form, no_flag) for form in ("sam", "bam", "cram")),
        *((form, no_place) for form in ("sam", "bam")),
        ("bam", lambda row: ["1", *no_flag(row)[1:]]),
        ("bam", lambda row: [f"{row[0]}/{int(row[1]) >> 6}", *no_place(row)[1:]]),
    ],
)
def test_alignments_with_no_proper_pair_give_one_tag_a_fragment(tmp_path, form, change):
    dataset = load(write_alignments(tmp_path / f"ip.{form}", unmarked(change), LONG))
    assert listed_tags(dataset) == expected_tags(FRAGMENTS)
    (warning,) = dataset.warnings
    assert "no proper pair, so its mates are joined" in warning


def test_with_neither_names_nor_places_the_first_mates_are_used(tmp_path):
    records = unmarked(lambda row: ["1", *no_place(row)[1:]])
    dataset = load(write_alignments(tmp_path / "ip.bam", records, LONG), keep_dup="all")
    assert len(dataset.ip.tags.forward) + len(dataset.ip.tags.reverse) == len(FRAGMENTS)
    assert "treated as single-end" in dataset.warnings[0]


def test_of_mates_that_lie_far_apart_only_the_first_is_used(tmp_path):
    records = [sam_line(97, start=10, mate=9000, tlen=9026), sam_line(145, start=9000, mate=10)]
    assert listed_tags(load(write_alignments(tmp_path / "ip.bam", records))) == [("chr1", 10, "+")]


@given(st.permutations(range(24)), st.integers(1, 24))
def test_joining_depends_on_neither_the_order_nor_the_batches(order, size):
    reads = [[0, 100 * n, 100 * n + 30, 0, n + 1, FIRST] for n in range(12)]
    reads += [[0, 100 * n + 50, 100 * n + 80 + n, 1, n + 1, SECOND] for n in range(12)]
    table, joiner = np.array(reads)[order].T, MateJoiner()
    batches = [b for at in range(0, 24, size) for b in joiner.add(table[:, at : at + size])]
    rows = np.hstack([np.array(batch[1:4]) for batch in batches + joiner.finish()]).T.tolist()
    fragments = sorted(row[:2] for row in rows if row[2] == Fate.FRAGMENT)
    assert fragments == [[100 * n, 100 * n + 80 + n] for n in range(12)]
    assert len(rows) == 24
