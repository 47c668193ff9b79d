"""Flags, pairs and CIGARs mean the same in SAM, BAM and CRAM."""

import pytest

from tests.read_files import (
    Read,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    refusal,
    sam_line,
    sam_lines,
    write_alignments,
    write_reads,
    write_text,
)


@pytest.fixture(params=["sam", "bam", "cram"])
def path(request, tmp_path):
    return tmp_path / f"ip.{request.param}"


def test_records_are_dropped_and_counted_by_reason(path):
    flagged = [sam_line(flag, start=500) for flag in (4, 4 + 256, 256, 256 + 16, 2048, 512)]
    kept = [sam_line(1024, start=7), sam_line(start=8, mapq=1), sam_line(start=9, mapq=255)]
    dataset = load(write_alignments(path, [*flagged, sam_line(mapq=0), *kept]))
    assert listed_tags(dataset) == [("chr1", start, "+") for start in (7, 8, 9)]
    reasons = {"unmapped": 2, "secondary": 2, "supplementary": 1, "qc_failed": 1, "low_mapq": 1}
    assert dataset.ip.files[0].dropped == reasons
    assert load(path, min_mapq=0).ip.files[0].used == 4
    assert load(path, min_mapq=2).ip.files[0].dropped["low_mapq"] == 2


def test_a_reverse_tag_is_the_last_base_that_the_cigar_covers(path):
    spans = {"5S31M": 31, "10M2I24M": 34, "10M3D26M": 39, "10M100N26M": 136, "3H20=1X15=2S": 36}
    records = [sam_line(16, start=1000 * n, cigar=cigar) for n, cigar in enumerate(spans)]
    expected = [("chr1", 1000 * n + span - 1, "-") for n, span in enumerate(spans.values())]
    assert listed_tags(load(write_alignments(path, records))) == expected


def test_pairs_are_known_by_bits_whatever_else_is_set(path):
    duplicate = [
        sam_line(99 + 1024, start=100, mate=264, tlen=200, name="a"),
        sam_line(147 + 1024, start=264, mate=100, tlen=-200, name="a"),
    ]
    unpaired_with_stray_bits = sam_line(2 + 64, start=900)
    dataset = load(write_alignments(path, [*duplicate, unpaired_with_stray_bits]))
    assert listed_tags(dataset) == [("chr1", 900, "+"), ("chr1", 200, 200)]


def test_long_fragments_and_improper_pairs_are_dropped_and_counted(path):
    fragments = [Read("chr1", 100, 2100), Read("chr1", 5000, 7001), Read("chr2", 40, 65)]
    records = [line for n, read in enumerate(fragments) for line in sam_lines(read, f"r{n}")]
    records += [sam_line(1 + 8 + 64, start=10), sam_line(97, start=20, mate=50_000, tlen=50_016)]
    dataset = load(write_alignments(path, records))
    assert listed_tags(dataset) == [("chr1", 1100, 2000), ("chr2", 52, 25)]
    assert dataset.ip.files[0].dropped == {"improper_pair": 2, "second_mate": 3, "long_fragment": 1}


def test_both_layouts_can_share_a_file(path):
    reads = random_reads(1) + random_reads(2, paired=True)
    assert listed_tags(load(write_reads(path, reads))) == expected_tags(reads)


@pytest.mark.parametrize("flags", [(65, 81), (73, 153), (163, 147)], ids=str)
def test_paired_flags_with_no_proper_pair_are_read_as_single_end(path, flags):
    records = [
        sam_line(flags[0], start=100, mate=5000, tlen=300, name="a"),
        sam_line(flags[1], start=200, mate=20, tlen=-216, name="b"),
        sam_line(start=300),
    ]
    dataset = load(write_alignments(path, records))
    assert listed_tags(dataset) == [("chr1", 100, "+"), ("chr1", 300, "+"), ("chr1", 235, "-")]
    assert dataset.ip.files[0].dropped == {}
    assert "treated as single-end" in dataset.warnings[0]


def test_a_file_that_is_all_filtered_out_names_the_filter(path):
    message = refusal(write_alignments(path, [sam_line(mapq=3), sam_line(4)]), min_mapq=10)
    for part in (str(path), "1 as low_mapq", "1 as unmapped", "Lower --min-mapq"):
        assert part in message


def test_a_header_alone_is_refused(path):
    assert f"{path} holds no reads" in refusal(write_alignments(path, []))


@pytest.mark.parametrize("form", ["sam", "bam"])
def test_reads_over_a_contigs_end_are_clipped_and_those_past_it_dropped(tmp_path, form):
    records = [sam_line(16, start=990), sam_line(start=1000)]
    dataset = load(write_alignments(tmp_path / f"ip.{form}", records, {"chr1": 1000}))
    assert listed_tags(dataset) == [("chr1", 999, "-")]
    assert "1 of its 2 records as past_contig_end" in dataset.warnings[0]


def test_sam_may_lack_its_header_or_be_two_files_joined(tmp_path):
    reads = random_reads()
    bare = write_text(tmp_path / "bare.sam", [sam_lines(read, "r")[0] for read in reads])
    halves = [write_reads(tmp_path / f"{n}.sam", reads[n::2]).read_text() for n in (0, 1)]
    joined = write_text(tmp_path / "joined.sam", halves)
    assert listed_tags(load(bare)) == listed_tags(load(joined)) == expected_tags(reads)


@pytest.mark.parametrize(("column", "what"), [(1, "FLAG"), (3, "position"), (5, "CIGAR")])
def test_a_bad_sam_field_is_refused_by_line(tmp_path, column, what):
    fields = sam_line().split("\t")
    fields[column] = "12Q"
    path = write_alignments(tmp_path / "ip.sam", [sam_line(), "\t".join(fields)], {"chr1": 1000})
    assert f"{path}, line 4: the {what}" in refusal(path)


def test_many_reads_of_mapq_1_get_a_note(path):
    write_alignments(path, [sam_line(start=n, mapq=1 if n < 10 else 30) for n in range(100)])
    (note,) = load(path).notes
    assert note.startswith("10% of the reads")
    assert "--min-mapq 2" in note
    assert load(path, min_mapq=2).notes == ()
