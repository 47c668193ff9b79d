"""BED as people save it, and what is not reads."""

import re

import pytest

from tests.read_files import (
    Read,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    refusal,
    write_reads,
    write_text,
)

READS = [Read("chr1", 100_000, 100_036, "+"), *random_reads(count=40)]
CLEAN = "".join("{}\t{}\t{}\tread\t0\t{}\n".format(*read) for read in READS)
HEADER = "chrom\tstart\tend\tname\tscore\tstrand\n"


def table(header, line):
    lines = [line.format(*read, n=n, first=read.start + 1) for n, read in enumerate(READS)]
    return "\n".join([header, *lines])


SAVED = {
    "track and browser lines": 'browser hide all\ntrack name="my reads"\n' + CLEAN,
    "comments and blank lines": "# a\n\n" + CLEAN.replace("+\n", "+\n#chr1\t1\t9\tr\t0\t+\n \n"),
    "header": HEADER + CLEAN,
    "title and header": "Reads, lane 1\n" + HEADER + CLEAN,
    "joined with headers": HEADER + CLEAN + HEADER + CLEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "byte-order mark": "\ufeff" + CLEAN,
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.replace("read", "é").encode("cp1252"),
    "spaces": CLEAN.replace("\t", " "),
    "aligned spaces": CLEAN.replace("\t", "   "),
    "commas": (HEADER + CLEAN).replace("\t", ","),
    "semicolons": CLEAN.replace("\t", ";"),
    "quotes": re.sub(r"(chr\w+|read|[+-])", r'"\1"', CLEAN).replace("\t", ","),
    "1e+05": CLEAN.replace("\t100000\t", "\t1e+05\t"),
    "floats": re.sub(r"\t(\d+)", r"\t\1.0", CLEAN),
    "five columns": CLEAN.replace("\t0\t+", "\t+").replace("\t0\t-", "\t-"),
    "more columns": CLEAN.replace("\n", "\t36M\tx y\n"),
    "trailing tabs": CLEAN.replace("\n", "\t\t\n"),
    "names with spaces": CLEAN.replace("read", "SRR1.1 HWI:1 length=36"),
    "thousands apart": re.sub(r"(?<=\d)(\d{3}\t)", r" \1", CLEAN),
    "named columns in another order": table("Strand\tEnd\tChr\tStart", "{3}\t{2}\t{0}\t{1}"),
    "pandas' index": table(",chrom,start,end,strand", "{n},{},{},{},{}"),
    "R's row names": table('"chr" "start" "end" "strand"', '"{n}" "{}" {} {} "{}"'),
    "ranges from 1": table("seqnames,start,end,width,strand", "{0},{first},{2},36,{3}"),
    "empty names": CLEAN.replace("read", ""),
}


@pytest.mark.parametrize("way", SAVED)
def test_bed_saved_in_any_way_gives_the_same_tags(tmp_path, way):
    path, content = tmp_path / "ip.bed", SAVED[way]
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert listed_tags(load(path)) == expected_tags(READS)


def test_contig_names_stay_text(tmp_path):
    names = ("01", "1.0", "HLA-A*01:01", "NA", "Pé_1", "track")
    path = write_reads(tmp_path / "ip.bed", [Read(name, 1, 37, "+") for name in names])
    assert load(path).genome.names == names


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("chr1\tx\t136\tr\t0\t+", "the start (column 2) is 'x'"),
        ("chr1\t-5\t31\tr\t0\t+", "the start (column 2) is '-5'"),
        ("chr1\t100.5\t136\tr\t0\t+", "whole number"),
        ("chr1\t1\t18446744073709551652\tr\t0\t+", "limit of 274,877,906,944"),
        ("chr1\t136\t100\tr\t0\t+", "the end does not lie after the start"),
        ("chr1\t100\t136\tr\t0\t.", "must be + or -"),
        ("chr1\t100\t136\tr\t0\t+1", "must be + or -"),
        ("chr1\t100\t13", "truncated"),
        ("\x1b[0m\t100\t136\tr\t0\t+", "no contig name"),
        ("chr1\t100\t136\tr\t0\t+\t\0\0", "binary data"),
    ],
)
def test_a_bad_line_is_refused_by_its_number(tmp_path, line, cause):
    path = write_text(tmp_path / "ip.bed", ["# reads", *CLEAN.splitlines()[:3], line])
    message = refusal(path)
    assert message.startswith(f"{path}, line 5: ")
    assert cause in message


def test_line_numbers_hold_far_into_a_file(tmp_path):
    path = write_text(tmp_path / "ip.bed", ["#"] * 3 + CLEAN.splitlines() * 2000 + ["chr1\t5"])
    assert f"line {3 + 2000 * len(READS) + 1}:" in refusal(path)


PEAKS = [f"chr1\t{5000 * n}\t{5000 * n + 200 + 7 * n}" for n in range(30)]
NOT_READS = {
    "FASTQ": ["@SRR1.1 1 length=4", "ACGT", "+", "IIII"],
    "FASTA": [">chr1", "ACGT"],
    "wiggle": ["track type=wiggle_0", "fixedStep chrom=chr1 start=1 step=1", "5"],
    "GTF": ['chr1\tsource\texon\t10\t90\t.\t+\t.\tgene_id "a";'],
    "list of peaks, not": [f"{peak}\tp\t90\t+\t5.1\t12.3\t9.8\t100" for peak in PEAKS],
    "never overlap": PEAKS,
    "lie apart": [f"{peak}\tp\t90\t+" for peak in PEAKS],
    "too long": [f"chr1\t{n}\t{n + 9000}" for n in range(30)],
    "genes": [f"chr1\t{n}\t{n + 9000}\tg\t0\t{'+-'[n % 2]}" for n in range(30)],
    "lengths of reads": ["{}\t{}\t{}".format(*read) for read in READS],
    "no strand": ["{}\t{}\t{}\tread\t0\t.".format(*read) for read in READS],
    "must be BAM, SAM": ["chr1\t1000"],
}


@pytest.mark.parametrize("cause", NOT_READS)
def test_other_text_is_refused_for_what_it_is(tmp_path, cause):
    path = write_text(tmp_path / "ip.bed", NOT_READS[cause])
    message = refusal(path)
    assert message.startswith(str(path))
    assert cause in message


def test_real_peak_lists_are_refused(data):
    for name in ("macs3.narrowPeak", "encode_peaks.bed.gz", "spp_summits.bed"):
        assert "peaks" in refusal(data / "ctcf" / name).removeprefix(str(data / "ctcf" / name))


def test_the_format_option_makes_fragments_of_any_three_columns(tmp_path):
    path = write_text(tmp_path / "ip.bed", ["chr1\t100\t150\tbarcode", "chr1\t300\t350\tbarcode"])
    assert "-f BEDPE" in refusal(path)
    assert listed_tags(load(path, format="BEDPE")) == [("chr1", 125, 50), ("chr1", 325, 50)]


def test_the_content_wins_over_a_wrong_format_option_with_a_note(tmp_path):
    dataset = load(write_reads(tmp_path / "ip.bed", READS), format="BAM")
    assert listed_tags(dataset) == expected_tags(READS)
    assert "despite -f BAM" in dataset.notes[0]


def test_mate_pairs_that_are_no_fragment_are_counted(tmp_path):
    lines = [
        ".\t-1\t-1\t.\t-1\t-1\tunmapped\t0\t.\t.",
        ".\t-1\t-1\tchr1\t10\t46\talone\t0\t.\t+",
        "chr1\t10\t46\tchr2\t100\t136\tapart\t30\t+\t-",
        "chr1\t10\t46\tchr1\t100\t136\tparallel\t30\t+\t+",
        "chr1\t10\t46\tchr1\t100\t136\toutward\t30\t-\t+",
        "chr1\t10\t46\tchr1\t9000\t9036\tlong\t30\t+\t-",
        "chr1\t10\t46\tchr1\t100\t136\tproper\t30\t+\t-",
    ]
    dataset = load(write_text(tmp_path / "ip.bedpe", lines))
    assert listed_tags(dataset) == [("chr1", 73, 126)]
    assert dataset.ip.files[0].dropped == {"unmapped": 1, "improper_pair": 4, "long_fragment": 1}
