import gzip
import os
import pickle
from dataclasses import replace

import numpy as np
import pysam
import pytest
from Bio import SeqIO
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.annotations.sequence import fasta_index, genome_files, two_bit
from stempeak.core.annotations.sequence.fasta import read_fasta
from stempeak.core.annotations.sequence.genome_files import open_genome
from stempeak.core.annotations.sequence.genome_match import match_names, with_bases
from stempeak.core.reads.dataset import Tags
from stempeak.core.simulation.poisson_reads import make_dataset, make_genome
from stempeak.core.support.errors import InputError
from tests.damage import damaged_binary_copies, damaged_copies
from tests.genomes import HeldGenome, fasta_text, random_codes, text_of, two_bit_bytes
from tests.simulations import addresses

RNG = np.random.default_rng(0)
BODY = text_of(random_codes(RNG, 150_003))
CONTIGS = {
    "1": "N" * 130 + BODY[:70_000] + BODY[70_000:70_333].lower() + "nnNN" + BODY[70_333:],
    "MT": BODY[:120].lower(),
    "other": "ACGTN",
}
TEXT = fasta_text(CONTIGS)
GENOME = make_genome({"chr1": 200_000, "chrM": 120, "chr3": 1000})
INDEXED = ("indexed", "indexed bgzip", "2bit", "big-endian 2bit", "64-bit 2bit")


def written(form, folder):
    path = folder / ("genome.fa.gz" if "gzip" in form else "genome.fa")
    if "bgzip" in form:
        with pysam.BGZFile(str(path), "wb") as file:
            file.write(TEXT.encode())
    else:
        content = {
            "gzip": gzip.compress(TEXT.encode()),
            "2bit": two_bit_bytes(CONTIGS) if form == "2bit" else b"",
            "big-endian 2bit": two_bit_bytes(CONTIGS, ">") if "big" in form else b"",
            "64-bit 2bit": two_bit_bytes(CONTIGS, version=1) if "64" in form else b"",
            "windows": TEXT.replace("\n", "\r\n").encode(),
            "utf-16": TEXT.encode("utf-16"),
            "unwrapped": fasta_text(CONTIGS, 10**6).rstrip().encode(),
            "ragged": TEXT.replace("ACGTA", "AC\nGTA", 9).encode(),
            "spaced": TEXT.replace(">", "\n>")[1:].encode(),
        }
        path.write_bytes(content.get(form, TEXT.encode()))
    if form.startswith("indexed"):
        pysam.faidx(str(path))
    return path


@pytest.mark.parametrize(
    "form",
    [*INDEXED, "plain", "gzip", "bgzip", "windows", "utf-16", "unwrapped", "ragged", "spaced"],
)
def test_every_form_gives_the_same_letters_and_is_read_through_at_most_once(
    form, tmp_path, monkeypatch
):
    path = written(form, tmp_path)
    before = sorted(tmp_path.iterdir())
    if form not in INDEXED:
        open_genome(path)
    for slow in ("read_fasta", "index_text"):
        monkeypatch.setattr(genome_files, slow, None)
    bases = pickle.loads(pickle.dumps(match_names(open_genome(path), GENOME, "reads")))

    assert bases.file.lengths == {name: len(text) for name, text in CONTIGS.items()}
    starts = [[-70, 0, 60, 65_500, 70_100, 70_440, 150_100, 160_000], [-5, 60], [3]]
    expected = [
        ("N" * 100 + text + "N" * 20_000)[start + 100 : start + 190]
        for text, own in zip((CONTIGS["1"], CONTIGS["MT"], ""), starts, strict=True)
        for start in own
    ]
    places = addresses(*starts)
    assert [bases.letters(at, at + 90).decode() for at in places.tolist()] == expected
    rows = bases.windows(places[::-1], 90)[::-1]
    assert [text_of(row) for row in rows] == [text.upper() for text in expected]
    assert sorted(tmp_path.iterdir()) == before


@settings(max_examples=150)
@given(st.lists(st.sampled_from(["ACGT\n", "ac\n", "ACGTAC\n", "\n", "NNNN\r\n", "AC T\n", ">"])))
def test_any_wrapping_reads_as_the_stream_does(tmp_path_factory, parts):
    path = tmp_path_factory.getbasetemp() / "wrapped.fa"
    lines = (f">c{index} x\n" if part == ">" else part for index, part in enumerate(parts))
    path.write_bytes(f">first\nACGT\n{''.join(lines)}".encode())
    expected = {}
    for stretch in read_fasta(path):
        expected[stretch.contig] = expected.get(stretch.contig, b"") + stretch.letters
    file = open_genome(path, cache=False)
    assert {name: file.read(name, 0, size, True) for name, size in file.lengths.items()} == expected


@pytest.mark.parametrize("change", ["rewrapped", "renamed", "added", "cut"])
def test_an_index_of_an_earlier_file_is_neither_believed_nor_touched(change, tmp_path):
    path = written("indexed", tmp_path)
    index = (tmp_path / "genome.fa.fai").read_bytes()
    contigs = {
        "renamed": dict(zip(("2", "MT", "other"), CONTIGS.values(), strict=True)),
        "added": {**CONTIGS, "new": "ACGT"},
        "cut": {**CONTIGS, "other": "AC"},
    }.get(change, CONTIGS)
    path.write_text(fasta_text(contigs, 70 if change == "rewrapped" else 60))
    os.utime(path, (0, 0))
    file = open_genome(path)
    assert {
        name: file.read(name, 0, n, True).decode() for name, n in file.lengths.items()
    } == contigs
    assert (tmp_path / "genome.fa.fai").read_bytes() == index


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch):
    path = written("gzip", tmp_path)
    monkeypatch.setenv("STEMPEAK_CACHE_DIR", str(path))
    assert open_genome(path).read("other", 0, 5, True) == b"ACGTN"


def test_a_name_with_an_accent_is_kept(tmp_path):
    path = tmp_path / "genome.fa"
    path.write_text(">région\\1 x\nACGT\n", "utf-8")
    assert open_genome(path).lengths == {"région\\1": 4}


def test_a_long_gap_is_no_decompression_bomb(tmp_path, monkeypatch):
    monkeypatch.setattr("stempeak.core.text.source._FREELY_INFLATED", 3 << 20)
    path = tmp_path / "genome.fa.gz"
    path.write_bytes(gzip.compress(b">1\n" + (b"N" * 50 + b"\n") * 120_000 + b"ACGT\n"))
    assert open_genome(path).read("1", 5_999_999, 6_000_004, True) == b"NACGT"


@pytest.mark.parametrize("kept", [6, 30, 60, 20_000, -1])
def test_a_truncated_2bit_is_refused(kept, tmp_path):
    path = tmp_path / "genome.2bit"
    path.write_bytes(two_bit_bytes(CONTIGS)[:kept])
    with pytest.raises(InputError, match=r"genome\.2bit is truncated"):
        open_genome(path)


def whole(file):
    return {name: file.read(name, 0, n, True).decode() for name, n in file.lengths.items()}


def test_2bit_is_read_as_biopython_reads_it(tmp_path):
    path = written("2bit", tmp_path)
    with open(path, "rb") as file:
        theirs = {record.id: str(record.seq) for record in SeqIO.parse(file, "twobit")}
    assert whole(open_genome(path)) == theirs == CONTIGS


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("width", [10**6, 100_000])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_long_line_is_read_in_pieces(tmp_path, monkeypatch, pack, width, line_end):
    monkeypatch.setattr("stempeak.core.text.lines._BLOCK", 1001)
    monkeypatch.setattr(fasta_index, "_LARGEST_READ", 1001)
    monkeypatch.setattr(two_bit, "_HELD_BYTES", 999)
    contigs = CONTIGS | {"last": BODY[:9001]}
    path = tmp_path / "genome.fa"
    path.write_bytes(pack(fasta_text(contigs, width).replace("\n", line_end).encode()))
    assert max(len(stretch.letters) for stretch in read_fasta(path)) <= 1002
    assert whole(open_genome(path, cache=False)) == contigs
    is_indexed = fasta_index.index_text(path, lambda *_: None) is not None
    assert is_indexed == (pack is bytes and width == 10**6)


@pytest.mark.parametrize("form", ["FASTA", "2bit", "64-bit 2bit"])
def test_damage_gives_a_refusal_or_contigs_of_their_stated_lengths(tmp_path, form):
    contigs = {"1": "NNACGTacgtNNAC" * 3, "2": "ACgt" * 9}
    copies = damaged_copies(fasta_text(contigs, 10).encode(), 40)
    if form != "FASTA":
        copies = damaged_binary_copies(two_bit_bytes(contigs, version=int("64" in form)), 60)
    outcomes = set()
    for number, content in enumerate(copies):
        (path := tmp_path / f"{number}.fa").write_bytes(content)
        try:
            file = open_genome(path, cache=False)
            assert {name: len(text) for name, text in whole(file).items()} == file.lengths
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def beside_reads(lengths, declared=True, gap=0):
    genome = make_genome({"chr1": 100_000, "chr2": 80_000, "chrM": 1571})
    genome = replace(genome, declared=np.full(3, declared))
    dataset = make_dataset(genome, Tags(addresses(range(0, 100_000, 100))), None)
    contigs = {name: random_codes(RNG, length) for name, length in lengths.items()}
    next(iter(contigs.values()))[:gap] = 4
    return with_bases(dataset, HeldGenome(**contigs))


@pytest.mark.parametrize(
    ("lengths", "declared"),
    [
        ({"chr1": 100_000, "chr2": 80_000, "chrM": 1571, "chrUn": 5}, True),
        ({"chr1": 100_000}, True),
        ({"chr1": 95_000, "chr2": 1000}, True),
        ({"chr1": 123_456, "chr2": 79_990}, False),
    ],
)
def test_the_right_genome_or_a_part_of_it_gets_no_warning(lengths, declared):
    dataset = beside_reads(lengths, declared)
    assert (dataset.warnings, dataset.notes) == ((), ())
    assert dataset.bases.length(0) == lengths["chr1"]


@pytest.mark.parametrize(
    ("lengths", "declared"),
    [
        ({"chr1": 100_123, "chr2": 80_000}, True),
        ({"chr1": 99_123, "chr2": 80_000}, True),
        ({"chr1": 101_234, "chr2": 78_123}, False),
        ({"2L": 100_000}, True),
    ],
)
def test_another_assembly_is_refused(lengths, declared):
    with pytest.raises(InputError, match=r"held\.fa .*another assembly"):
        beside_reads(lengths, declared)


def test_what_only_may_be_another_assembly_is_used_with_a_warning():
    mitochondrion = beside_reads({"1": 100_000, "2": 80_000, "MT": 1569})
    assert "another version of chrM" in mitochondrion.warnings[0]
    assert mitochondrion.bases.names == ("1", "2", None)
    assert "its 1 is taken as chr1" in mitochondrion.notes[0]
    assert "cut short, or of another" in beside_reads({"chr1": 54_321}).warnings[0]
    assert "N under 20% of the reads" in beside_reads({"chr1": 100_000}, gap=20_000).warnings[0]
