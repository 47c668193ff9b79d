"""A fragment runs between its mates' aligned ends, whatever TLEN counts."""

import random

import pysam
import pytest

from tests.read_files import (
    Read,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    sam_line,
    write_alignments,
)

FRAGMENTS = random_reads(count=200, paired=True)


def pair(n, fragment, cigars, more):
    contig, start, end, _ = fragment
    left, right = (99, 147) if n % 2 else (163, 83)
    length = end - start + more
    return [
        sam_line(left, contig, start, cigars[0], mate=end - 40, tlen=length, name=f"r{n}"),
        sam_line(right, contig, end - 40, cigars[1], mate=start, tlen=-length, name=f"r{n}"),
    ]


@pytest.mark.parametrize("form", ["sam", "bam"])
@pytest.mark.parametrize("cigars", [("9S40M", "40M"), ("40M", "40M9S"), ("4S40M", "40M5S")])
def test_soft_clips_in_tlen_do_not_move_a_fragment(tmp_path, form, cigars):
    clipped = [pair(n, each, cigars, 9) for n, each in enumerate(FRAGMENTS[:120])]
    clean = [pair(n, each, ("40M", "40M"), 0) for n, each in enumerate(FRAGMENTS[120:], 120)]
    records = [line for lines in clipped + clean for line in lines]
    random.Random(0).shuffle(records)
    dataset = load(write_alignments(tmp_path / f"ip.{form}", records))
    assert listed_tags(dataset) == expected_tags(FRAGMENTS)
    assert "TLEN of 120 pairs" in dataset.notes[0]


def test_a_forward_mate_may_reach_beyond_the_reverse_one(tmp_path):
    records = pair(0, Read("chr1", 100, 150), ("2S60M", "40M"), 10)
    dataset = load(write_alignments(tmp_path / "ip.bam", records))
    assert listed_tags(dataset) == [("chr1", 130, 60)]
    assert dataset.notes == ()


def test_tlen_holds_where_the_cigars_were_stripped(tmp_path):
    records = [line for n, each in enumerate(FRAGMENTS) for line in pair(n, each, ("1M", "1M"), 0)]
    dataset = load(write_alignments(tmp_path / "ip.bam", records))
    assert listed_tags(dataset) == expected_tags(FRAGMENTS)


def test_real_local_alignments_give_their_aligned_ends(data):
    path, pairs = data / "cutrun_fly" / "SRR7988784.bam", {}
    with pysam.AlignmentFile(path) as file:
        for read in file.fetch(until_eof=True):
            if read.is_proper_pair:
                pairs.setdefault(read.query_name, []).append(read)
    fragments = [
        (a.reference_name, min(a.pos, b.pos), max(a.reference_end, b.reference_end), ".")
        for a, b in pairs.values()
    ]
    expected = set(expected_tags(fragments, ("chr2L", "chr2R")))
    assert len(expected ^ set(listed_tags(load(path, min_mapq=0)))) < len(expected) / 10_000
