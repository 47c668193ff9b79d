"""Small files of reads in every format, for tests to build their inputs from.

reads = random_reads(seed=1)                      # or reads_of(dataset.genome, dataset.ip.tags)
dataset = load(write_reads(tmp_path / "ip.bam", reads))
"""

import gzip
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import deflate
import numpy as np
import pysam
import pytest

from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.support.errors import InputError
from stempeak.core.text.source import BGZF_END

LENGTHS = {"chr1": 100_000, "chr2": 80_000, "chr10": 60_000, "chrM": 16_000}
READ_LENGTH = 36


class Read(NamedTuple):
    """A single-end read, or with the strand "." a fragment."""

    contig: str
    start: int
    end: int
    strand: str = "."


def random_reads(seed=0, count=300, lengths=LENGTHS, paired=False):
    """Reads or fragments in no order, with some duplicates."""
    rng = np.random.default_rng(seed)
    reads = []
    for contig in rng.choice(list(lengths), count - count // 10).tolist():
        start = int(rng.integers(0, lengths[contig] - 400))
        length = int(rng.integers(120, 400)) if paired else READ_LENGTH
        reads.append(Read(contig, start, start + length, "." if paired else "+-"[rng.integers(2)]))
    return reads + reads[: count // 10]


def reads_of(genome, tags):
    """The single-end reads that give these tags."""
    return [
        Read(genome.names[contig_of(tag)], start, start + READ_LENGTH, strand)
        for addresses, strand, back in (
            (tags.forward, "+", 0),
            (tags.reverse, "-", READ_LENGTH - 1),
        )
        for tag in addresses.tolist()
        for start in [position_of(tag) - back]
    ]


def write_reads(path, reads, lengths=LENGTHS):
    """Write reads as the name says: .bed, .tagAlign, .sam, .bam, .cram, or for fragments .bedpe
    (bedtools') or .bed3 (MACS's). Text may have .gz or .bgz added."""
    kind = path.suffixes[-2] if path.suffix in (".gz", ".bgz") else path.suffix
    if kind in (".sam", ".bam", ".cram"):
        records = [line for n, read in enumerate(reads) for line in sam_lines(read, f"r{n}")]
        return write_alignments(path, records, lengths)
    return write_text(path, [_TEXT_LINES[kind](*read) for read in reads])


def write_text(path, lines):
    """Write lines of text, compressed if the name ends in .gz or .bgz."""
    data = "".join(f"{line}\n" for line in lines).encode()
    path.write_bytes({".gz": gzip.compress, ".bgz": bgzf}.get(path.suffix, bytes)(data))
    return path


def write_alignments(path, records, lengths=LENGTHS):
    """Write lines of SAM as SAM, BAM or CRAM. A CRAM's reference is deleted afterwards."""
    header = ["@HD\tVN:1.6", *(f"@SQ\tSN:{name}\tLN:{size}" for name, size in lengths.items())]
    if path.suffix not in (".bam", ".cram"):
        return write_text(path, [*header, *records])
    reference, options = path.with_suffix(".fa"), {"mode": "wb"}
    if path.suffix == ".cram":
        write_text(reference, [f">{name}\n{'A' * size}" for name, size in lengths.items()])
        options = {"mode": "wc", "reference_filename": str(reference)}
    header = pysam.AlignmentHeader.from_text("\n".join(header) + "\n")
    with pysam.AlignmentFile(str(path), header=header, **options) as file:
        for record in records:
            file.write(pysam.AlignedSegment.fromstring(record, header))
    if path.suffix == ".cram":
        reference.unlink()
        Path(f"{reference}.fai").unlink(missing_ok=True)
    return path


def sam_line(
    flag=0, contig="chr1", start=100, cigar="36M", *, mapq=30, mate=None, tlen=0, name="r"
):
    """One record. `start` and `mate`, the mate's start on the same contig, count from 0."""
    parsed = pysam.AlignedSegment()
    parsed.cigarstring = None if cigar == "*" else cigar
    bases = parsed.infer_query_length() or READ_LENGTH
    place = "*\t0" if mate is None else f"=\t{mate + 1}"
    fields = (
        name,
        flag,
        contig,
        start + 1,
        mapq,
        cigar,
        place,
        tlen,
        "C".ljust(bases, "A"),
        "I" * bases,
    )
    return "\t".join(map(str, fields))


def sam_lines(read, name):
    """A read's record, or the two of a fragment. Either mate may be the first."""
    contig, start, end, strand = read
    if strand != ".":
        return [sam_line(16 * (strand == "-"), contig, start, f"{end - start}M", name=name)]
    length = min(READ_LENGTH, end - start)
    left, right = (99, 147) if start % 2 else (163, 83)
    return [
        sam_line(left, contig, start, f"{length}M", mate=end - length, tlen=end - start, name=name),
        sam_line(
            right, contig, end - length, f"{length}M", mate=start, tlen=start - end, name=name
        ),
    ]


def _mates(contig, start, end, _):
    length = min(READ_LENGTH, end - start)
    mates = [
        (f"{contig}\t{start}\t{start + length}", "+"),
        (f"{contig}\t{end - length}\t{end}", "-"),
    ]
    (first, strand), (second, mate_strand) = mates if start % 2 else mates[::-1]
    return f"{first}\t{second}\tpair\t30\t{strand}\t{mate_strand}"


_TEXT_LINES = {
    ".bed": "{}\t{}\t{}\tread\t0\t{}".format,
    ".tagAlign": "{}\t{}\t{}\tN\t1000\t{}".format,
    ".bed3": "{}\t{}\t{}".format,
    ".bedpe": _mates,
}


def bam_header(lengths):
    """The start of a BAM file's content."""
    text = "@HD\tVN:1.6\tSO:coordinate\n"
    text += "".join(f"@SQ\tSN:{name}\tLN:{size}\n" for name, size in lengths.items())
    header = b"BAM\1" + struct.pack("<i", len(text)) + text.encode()
    return (
        header
        + struct.pack("<i", len(lengths))
        + b"".join(
            struct.pack("<i", len(name) + 1) + name.encode() + struct.pack("<xi", size)
            for name, size in lengths.items()
        )
    )


def bgzf_block(data):
    """One BGZF block, at samtools' level of compression."""
    packed = deflate.deflate_compress(data, 6)
    trailer = struct.pack("<II", zlib.crc32(data), len(data))
    return BGZF_END[:16] + struct.pack("<H", len(packed) + 25) + packed + trailer


def bgzf(data, block=0xFF00):
    """A whole BGZF file, cut into blocks with no regard for records."""
    blocks = (bgzf_block(data[start : start + block]) for start in range(0, len(data), block))
    return b"".join(blocks) + BGZF_END


def load(ip, control=(), **options):
    """Load one path or a list of them as the IP and as the Control, without the cache."""
    ip, control = ((paths,) if isinstance(paths, Path) else tuple(paths) for paths in (ip, control))
    return load_dataset(Inputs(ip, control, **options), cache=False)


def listed_tags(dataset, role="ip"):
    """The tags in their stored order: contig, position, and strand or fragment length."""
    tags = getattr(dataset, role).tags
    kinds = ["+"] * len(tags.forward) + ["-"] * len(tags.reverse) + tags.fragment_lengths.tolist()
    addresses = np.concatenate([tags.forward, tags.reverse, tags.midpoints]).tolist()
    return [
        (dataset.genome.names[contig_of(address)], position_of(address), kind)
        for address, kind in zip(addresses, kinds, strict=True)
    ]


def expected_tags(reads, order=tuple(LENGTHS)):
    """What `listed_tags` should give with one tag a position, worked out in the obvious way."""
    tags = set()
    for contig, start, end, strand in reads:
        position = {"+": start, "-": end - 1, ".": (start + end) // 2}[strand]
        tags.add((contig, position, end - start if strand == "." else strand))
    rank = {"+": 0, "-": 1}
    return sorted(tags, key=lambda tag: (rank.get(tag[2], 2), order.index(tag[0]), *tag[1:]))


def refusal(ip, control=(), **options):
    """The message with which loading is refused."""
    with pytest.raises(InputError) as caught:
        load(ip, control, **options)
    return str(caught.value)
