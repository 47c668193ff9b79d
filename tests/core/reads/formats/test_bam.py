"""Our BAM decoder against pysam, on whole and on damaged files."""

import gzip
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.reads.formats import bam
from stempeak.core.reads.formats.htslib import htslib_alignments
from stempeak.core.reads.formats.records import ContigIndex
from stempeak.core.text.source import BGZF_END, open_source
from tests.read_files import (
    LENGTHS,
    bam_header,
    bgzf,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    refusal,
    sam_line,
    write_alignments,
    write_reads,
)


def decoded(reader, path):
    contigs = ContigIndex(path)
    with open_source(path) as source:
        return np.hstack([np.array(reads) for reads in reader(source, contigs)]), contigs


def assert_same_as_pysam(path):
    ours, our_contigs = decoded(bam.bam_alignments, path)
    theirs, their_contigs = decoded(htslib_alignments, path)
    np.testing.assert_array_equal(ours, theirs)
    assert our_contigs == their_contigs


def test_every_real_bam_decodes_as_in_pysam(data):
    paths = sorted(data.rglob("*.bam"))
    assert len(paths) >= 6
    for path in paths:
        assert_same_as_pysam(path)


def test_records_may_run_across_blocks_as_picard_writes_them(data, tmp_path):
    path = tmp_path / "cut.bam"
    path.write_bytes(bgzf(gzip.decompress((data / "gaf" / "ip_1.bam").read_bytes()), block=997))
    assert_same_as_pysam(path)


def test_a_record_longer_than_a_block_with_more_operations_than_bam_holds(tmp_path):
    records = [sam_line(), sam_line(16, cigar="1M1D" * 35_000 + "1M"), sam_line(start=7)]
    assert_same_as_pysam(write_alignments(tmp_path / "long.bam", records))


def test_the_cigar_of_an_unmapped_record_is_ignored(tmp_path):
    records = [sam_line(), sam_line(4, cigar="20M9D16M")]
    assert_same_as_pysam(write_alignments(tmp_path / "ip.bam", records))


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    """The inflated records of a small BAM, whose first has 36 bases and a name of 3 bytes."""
    path = write_reads(tmp_path_factory.mktemp("bam") / "ip.bam", random_reads(count=20))
    data = gzip.decompress(path.read_bytes())
    return data[data.index(b"chrM\0") + 9 :]


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["raw", "plain gzip"])
def test_bam_outside_bgzf_falls_back_on_pysam(tmp_path, content, pack):
    path = tmp_path / "ip.bam"
    path.write_bytes(pack(bam_header(LENGTHS) + content))
    assert listed_tags(load(path)) == expected_tags(random_reads(count=20))


@pytest.mark.parametrize(
    ("offset", "layout", "value"),
    [
        *((0, "<i", size) for size in (-1, 0, 31, 2**31 - 1)),
        *((at, "<i", contig) for at in (4, 24) for contig in (-2, len(LENGTHS))),
        (12, "B", 255),
        (16, "<H", 65_535),
        *((20, "<i", bases) for bases in (-1, 37, 2**31 - 1)),
        (39, "B", 15),
    ],
)
def test_every_length_and_index_of_a_record_is_checked(tmp_path, content, offset, layout, value):
    records, path = bytearray(content), tmp_path / "ip.bam"
    struct.pack_into(layout, records, offset, value)
    path.write_bytes(bgzf(bam_header(LENGTHS) + records))
    assert f"{path} is truncated or damaged: a record" in refusal(path)


def test_checksums_and_ends_are_checked(tmp_path, content):
    whole, path = bgzf(bam_header(LENGTHS) + content, block=500), tmp_path / "ip.bam"
    crc = len(whole) - len(BGZF_END) - 8
    for cause, data in {
        "checksum": whole[:crc] + bytes([whole[crc] ^ 1]) + whole[crc + 1 :],
        "`samtools view -b` writes a copy": whole.removesuffix(BGZF_END),
        "end-of-file marker": whole.removesuffix(BGZF_END),
        "inside a compressed block": whole[:-40],
        "inside a record": bgzf(bam_header(LENGTHS) + content[:-1]),
        "inside its header": bgzf(bam_header(LENGTHS)[:-1]),
    }.items():
        path.write_bytes(data)
        assert cause in refusal(path)


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 399), st.integers(0, 255))), st.integers(0, 400))
def test_the_decoder_stays_in_bounds_on_any_bytes(content, changes, length):
    """As plain Python the decoder's indices are checked, which numba's are not."""
    data = np.frombuffer(content, np.uint8)[:400].copy()
    for at, byte in changes:
        data[at] = byte
    numbers, results = np.array([0, 1, 2, 3, -1]), []
    with pytest.MonkeyPatch.context() as patch:
        for plain in (False, True):
            if plain:
                for name in ("_uint16", "_int32", "_decode_records"):
                    patch.setattr(bam, name, getattr(bam, name).py_func)
            columns = np.zeros((9, 3), np.int64)
            outcome = bam._decode_records(data[:length], numbers, columns, 0)
            results.append((outcome, columns.tolist()))
    assert results[0] == results[1]
