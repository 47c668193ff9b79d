"""Pairs that the usual rule would drop in large numbers are used, or else warned of."""

import os
import threading

import pytest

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

FRAGMENTS = random_reads(count=400, paired=True)


@pytest.fixture(params=["sam", "bam", "cram"])
def path(request, tmp_path):
    return tmp_path / f"ip.{request.param}"


def records(fragments, keep=lambda flag: True, less=0, prefix="r"):
    """SAM's lines for the mates that are kept, with some flag bits taken off."""
    rows = [e.split("\t") for n, f in enumerate(fragments) for e in sam_lines(f, f"{prefix}{n}")]
    return ["\t".join([r[0], str(int(r[1]) - less), *r[2:]]) for r in rows if keep(int(r[1]))]


@pytest.mark.parametrize(
    "keep",
    [lambda flag: not flag & 16, lambda flag: flag & 16, lambda flag: flag != 83],
    ids=["leftmost", "rightmost", "one first mate"],
)
def test_a_second_mate_stands_for_its_fragment_if_the_first_is_gone(path, keep):
    lines = records(FRAGMENTS, keep)
    dataset = load(write_alignments(path, lines), keep_dup="all")
    assert dataset.ip.tag_count == len(FRAGMENTS)
    assert dataset.ip.files[0].records == len(lines)
    assert listed_tags(load(path)) == expected_tags(FRAGMENTS)
    assert "second mates stand for their fragments" in dataset.notes[0]
    assert dataset.warnings == ()


def test_a_pipe_cannot_be_read_twice_so_its_loss_is_warned_of(tmp_path):
    path = write_alignments(tmp_path / "ip.sam", records(FRAGMENTS, lambda flag: not flag & 16))
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[path.read_bytes()], daemon=True).start()
    lost = sum(read.start % 2 == 0 for read in FRAGMENTS)
    (warning,) = load(pipe).warnings
    assert f"at least {lost} second mates" in warning
    assert "lost as second_mate" in warning


def test_many_facing_pairs_are_used_without_their_proper_flag(path):
    short = [Read("chr2", 1001 * n, 1001 * n + 30) for n in range(1, 60)]
    lines = records(FRAGMENTS) + records(short, less=2, prefix="s")
    # These dovetail; those that follow face away, lie far apart, or have no mate.
    lines += [
        sam_line(97, start=510, mate=500, tlen=46),
        sam_line(145, start=500, mate=510, tlen=-46),
    ]
    lines += [
        sam_line(97, start=900, mate=700, tlen=-236, name="away"),
        sam_line(145, start=700, mate=900, tlen=236, name="away"),
        sam_line(97, start=10, mate=9000, tlen=9026, name="far"),
        sam_line(105, start=10, mate=10, tlen=36, name="alone"),
    ]
    dataset = load(write_alignments(path, lines))
    assert listed_tags(dataset) == expected_tags([*FRAGMENTS, *short, Read("chr1", 500, 546)])
    report = dataset.ip.files[0]
    assert (report.records, report.dropped["improper_pair"]) == (len(lines), 4)
    assert dataset.notes[0].startswith("13% of the fragments")
    assert dataset.warnings == ()


def test_a_few_such_pairs_are_left_to_the_aligners_judgement(path):
    lines = records(FRAGMENTS) + records(random_reads(1, 9, paired=True), less=2, prefix="s")
    lines += records(random_reads(2, 9, paired=True), lambda flag: flag & 128, prefix="t")
    dataset = load(write_alignments(path, lines))
    assert listed_tags(dataset) == expected_tags(FRAGMENTS)
    assert dataset.notes == dataset.warnings == ()


@pytest.mark.parametrize(
    ("flag", "count", "reason"),
    [(73, 100, "improper_pair"), (512, 100, "qc_failed"), (4, 900, "unmapped")],
)
def test_a_large_loss_that_cannot_be_used_names_its_filter(tmp_path, flag, count, reason):
    def warnings(lost):
        lines = records(FRAGMENTS) + [sam_line(flag, start=n) for n in range(lost)]
        return load(write_alignments(tmp_path / "ip.bam", lines)).warnings

    assert f"lost {count} of its {800 + count:,} records as {reason}. " in warnings(count)[0]
    assert warnings(count // 2) == ()


def test_a_blacklist_that_takes_most_tags_is_warned_of(tmp_path):
    ip = write_reads(tmp_path / "ip.bam", FRAGMENTS)
    regions = [f"{contig}\t0\t60000" for contig in ("chr1", "chr2", "chr10")]
    assert "to the blacklist" in load(ip, blacklist=write_text(tmp_path / "b", regions)).warnings[0]
    assert load(ip, blacklist=write_text(tmp_path / "b", regions[:1])).warnings == ()
