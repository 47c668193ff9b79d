"""The layer under every reader of text: fields, numbers, line ends and limits."""

import bz2
import gzip
import struct
import tracemalloc
from pathlib import Path

import pytest

from stempeak.core.reads.formats import records
from stempeak.core.support.errors import InputError
from stempeak.core.text import lines
from stempeak.core.text.lines import decode
from stempeak.core.text.rows import parse_integer, read_lines, split_fields
from tests.read_files import (
    LENGTHS,
    Read,
    bam_header,
    bgzf,
    load,
    random_reads,
    refusal,
    write_reads,
)


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("chr1\t1\t2\ta, b; c", ["chr1", "1", "2", "a, b; c"]),
        ("chr1 1  2 10,20,", ["chr1", "1", "2", "10,20,"]),
        ("chr1 1\t2", ["chr1", "1", "2"]),
        ('"chr1", 1, 2,"a,""b"""', ["chr1", "1", "2", 'a,"b"']),
        ("chr1;1;2;0,5;;", ["chr1", "1", "2", "0,5"]),
    ],
)
def test_fields(line, fields):
    assert split_fields(line) == fields


def test_whole_numbers():
    for text in ("100000", "1e+05", "1E5", "100000.0", "100,000", "100 000", "+100000", "1,0e5"):
        assert parse_integer(text) == 100_000
    for text in ("", "1.5", "100.000", "1_000", "nan", "inf", "1e999", "٣", "9" * 5000):
        assert parse_integer(text) is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("block", [1, 2, 3, 1000])
def test_lines_do_not_depend_on_where_the_blocks_end(tmp_path, monkeypatch, encoding, block):
    monkeypatch.setattr(lines, "_BLOCK", block)
    path = tmp_path / "text"
    path.write_bytes("ab\r\n\r\né\rc\nd".encode(encoding))
    assert list(read_lines(path)) == list(enumerate(["ab", "", "é", "c", "d"], 1))


def test_files_that_cannot_be_read_are_named_with_the_cause(tmp_path):
    whole = write_reads(tmp_path / "good.bed.gz", random_reads()).read_bytes()
    for cause, content in {
        "is empty": b"",
        "truncated or damaged": whole[:-20],
        "bigWig": struct.pack("<I", 0x888FFC26) + bytes(60),
        "bzip2": bz2.compress(b"chr1\t1\t2"),
        "compressed twice": gzip.compress(whole),
    }.items():
        path = tmp_path / "ip.bed"
        path.write_bytes(content)
        assert refusal(path).startswith(str(path))
        assert cause in refusal(path)
    assert refusal(tmp_path / "gone.bam").startswith(f"{tmp_path / 'gone.bam'} does not exist")
    assert "is a folder" in refusal(tmp_path)
    assert "cannot be read" in refusal(tmp_path / "ip.bed" / "below")


def test_an_endless_line_is_refused_in_bounded_memory():
    tracemalloc.start()
    try:
        assert "line longer than the limit" in refusal(Path("/dev/zero"))
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("unit", "cause"),
    [
        (b"A", "line longer"),
        (b"\n", "blank lines"),
        (b"chr1\t1\t37\t" + b"r" * 100 + b"\t0\t+\n", "inflates"),
    ],
    ids=["one line", "blank lines", "reads"],
)
def test_a_small_gzip_that_inflates_hugely_is_refused(tmp_path, unit, cause):
    path = tmp_path / "ip.bed.gz"
    path.write_bytes(gzip.compress(unit * ((4 << 20) // len(unit))) * 500)
    assert cause in refusal(path)


def test_a_small_bam_that_inflates_hugely_is_refused(tmp_path):
    record = struct.pack("<3i2B3H4i", 60_000 - 4, 0, 5, 1, 30, 0, 0, 0, 0, -1, -1, 0)
    path = tmp_path / "ip.bam"
    path.write_bytes(bgzf(bam_header(LENGTHS)) + bgzf(record.ljust(60_000, b"\0")) * 20_000)
    assert "inflates" in refusal(path)


@pytest.mark.parametrize("form", ["bed", "sam", "bam"])
def test_too_many_contigs_are_refused(tmp_path, monkeypatch, form):
    monkeypatch.setattr(records, "MAX_CONTIGS", 50)
    lengths = {f"s{number}": 100 for number in range(51)}
    reads = [Read(name, 0, 36, "+") for name in lengths]
    assert "limit of 50" in refusal(write_reads(tmp_path / f"ip.{form}", reads, lengths))


def test_text_is_wanted_where_a_bam_is_given(tmp_path):
    with pytest.raises(InputError, match="is a BAM file"):
        list(read_lines(write_reads(tmp_path / "genes.bam", random_reads())))


def test_one_stray_byte_leaves_the_rest_of_a_line_as_it_is():
    assert decode("Müller ".encode() + "café".encode("cp1252")) == "Müller café"


def test_deep_reads_of_a_tiny_genome_may_inflate_hugely(tmp_path):
    lines = (f"virus\t{n}\t{n + 36}\t{'r' * 60}\t0\t+\n".encode() * 1000 for n in range(1000))
    path = tmp_path / "ip.bed.gz"
    path.write_bytes(b"".join(map(gzip.compress, lines)))
    assert path.stat().st_size < (64 << 20) / 100
    assert load(path).ip.files[0].records == 1_000_000
