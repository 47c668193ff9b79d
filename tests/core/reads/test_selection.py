"""--exclude-contigs and --fragment-lengths give what files cut down beforehand would give."""

import json
import shlex

import numpy as np
import pytest

import stempeak as api
from stempeak.core.outputs.call_command import call_command
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.input_options import parse_fragment_lengths, parse_patterns
from stempeak.core.reads.loading import load_dataset
from stempeak.core.reads.selection import matching
from stempeak.core.review import Review
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError
from tests.commands import stempeak
from tests.read_files import (
    LENGTHS,
    Read,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    refusal,
    write_reads,
)

FRAGMENTS = random_reads(paired=True) + [Read("chr1", 500, 500 + n) for n in (149, 150, 250, 251)]
FLAGS = "--exclude-contigs", "chrM", "--exclude-contigs", "chr1?", "--fragment-lengths", "150:250"
OPTIONS = {"exclude_contigs": ("chrM", "chr1?"), "fragment_lengths": (150, 250)}


def wanted(reads):
    return [r for r in reads if r.contig in ("chr1", "chr2") and 150 <= r.end - r.start <= 250]


@pytest.mark.parametrize("form", ["bam", "bedpe", "bed3"])
def test_the_tags_are_those_of_a_file_without_the_others(tmp_path, form):
    path = write_reads(tmp_path / f"ip.{form}", FRAGMENTS)
    dataset = load(path, path, **OPTIONS)
    assert (
        listed_tags(dataset) == listed_tags(dataset, "control") == expected_tags(wanted(FRAGMENTS))
    )
    assert dataset.genome.names == ("chr1", "chr2")
    assert dataset.genome_size <= LENGTHS["chr1"] + LENGTHS["chr2"]
    report = dataset.ip.files[0]
    excluded = sum(read.contig in ("chrM", "chr10") for read in FRAGMENTS)
    assert report.dropped["excluded_contig"] == excluded
    assert report.dropped["fragment_length"] == len(FRAGMENTS) - excluded - len(wanted(FRAGMENTS))
    assert report.records == load(path).ip.files[0].records
    assert f"drops the reads of {path} on chr10, chrM." in " ".join(dataset.notes)
    assert not any("--" in warning for warning in dataset.warnings)


@pytest.mark.parametrize(
    ("pattern", "names", "matched"),
    [
        ("chrM", "1 MT", "MT"),
        ("chr1", "chr1 chr10", "chr1"),
        ("chr[XY]", "1 X Y", "X Y"),
        ("[XY]", "chr1 chrX", "chrX"),
        ("chr*_*", "chr1 chr1_random dm6_2L", "chr1_random"),
        ("GL*", "1 GL000008.2", "GL000008.2"),
    ],
)
def test_a_pattern_matches_with_or_without_chr(pattern, names, matched):
    assert matching(pattern, names.split()) == matched.split()


def test_an_excluded_contig_may_differ_in_length_between_the_headers(tmp_path):
    ip = write_reads(tmp_path / "ip.bam", random_reads())
    control = write_reads(tmp_path / "control.bam", random_reads(1), LENGTHS | {"chrM": 16_002})
    assert "different assemblies" in refusal(ip, control)
    assert load(ip, control, exclude_contigs="MT").genome.names == ("chr1", "chr2", "chr10")


def test_an_option_that_does_nothing_is_warned_of_and_one_that_leaves_nothing_refused(tmp_path):
    single = write_reads(tmp_path / "single.bed", random_reads())
    dataset = load(single, exclude_contigs=["chrM,chr2"], fragment_lengths=":120")
    assert listed_tags(dataset) == expected_tags(random_reads())
    assert "does not apply to the 300 single-end reads" in dataset.warnings[0]
    assert "'chrM,chr2' matches no contig" in dataset.warnings[1]
    paired = write_reads(tmp_path / "paired.bam", [*FRAGMENTS, Read("chr1", 0, 2500)])
    assert "narrower pattern" in refusal(paired, exclude_contigs="*")
    assert "Widen --fragment-lengths" in refusal(paired, fragment_lengths="1:100")
    assert "keeps only" in load(paired, fragment_lengths="149:150").warnings[0]
    assert "over 2,000 bp are dropped" in load(paired, fragment_lengths="150:9999").notes[0]


def test_the_forms_that_the_options_may_take():
    forms = {"0:120": (0, 120), ":120": (0, 120), " 150 : ": (150, 2000), (None, 9.0): (0, 9)}
    assert {given: parse_fragment_lengths(given) for given in forms} == forms
    for given in ("120", ":", "200:100", "a:b", "-1:5", "1:2:3", "0:0", "2001:3000", 5, (1, 2.5)):
        with pytest.raises(InputError, match="MIN:MAX"):
            parse_fragment_lengths(given)
    assert parse_patterns(["a", " b", "a"]) == ("a", "b")
    for given in ("", [1], 5, ["a\tb"]):
        with pytest.raises(InputError, match="--exclude-contigs is"):
            parse_patterns(given)


def test_the_cache_tells_the_options_apart(tmp_path):
    path = write_reads(tmp_path / "ip.bam", FRAGMENTS)
    options = [{}, {"exclude_contigs": ("chrM",)}, {"fragment_lengths": (150, 250)}, OPTIONS]
    counts = [load_dataset(Inputs((path,), **each)).ip.tag_count for each in options * 2]
    assert len(set(counts)) == 4
    assert counts[:4] == counts[4:]


@pytest.fixture
def libraries(tmp_path, monkeypatch):
    """Two libraries with sites, each whole and cut down. The second has no reads on chrM."""
    monkeypatch.chdir(tmp_path)
    for number in (1, 2):
        rng = np.random.default_rng(number)
        reads = random_reads(number, 3000, paired=True)
        for contig in LENGTHS:
            for site in range(2000, LENGTHS[contig], 4000):
                ends = site + rng.integers(40, 160, (40, 2)) * [-1, 1]
                reads += [Read(contig, *each) for each in ends.tolist()]
        reads = [read for read in reads if number == 1 or read.contig != "chrM"]
        write_reads(tmp_path / f"whole{number}.bedpe", reads)
        write_reads(tmp_path / f"cut{number}.bedpe", wanted(reads))
    for kind in ("whole", "cut"):
        rows = f"sample,replicate,reads,control\na,1,{kind}1.bedpe,\na,2,{kind}2.bedpe,\n"
        (tmp_path / f"{kind}.csv").write_text(rows)
    (tmp_path / "sizes").write_text("".join(f"{c}\t{n}\n" for c, n in LENGTHS.items()))
    return tmp_path


def test_a_call_keeps_them_in_its_record_its_review_and_its_command(libraries):
    stempeak("call", "-t", "cut1.bedpe", "--chrom-sizes", "sizes", "--outdir", "cut")
    stempeak("call", "-t", "whole1.bedpe", "--chrom-sizes", "sizes", *FLAGS)
    peaks = (libraries / "NA_peaks.narrowPeak").read_text()
    assert peaks == (libraries / "cut/NA_peaks.narrowPeak").read_text() != ""
    stored = json.loads((libraries / "NA_run.json").read_text())["inputs"]
    assert (stored["exclude_contigs"], stored["fragment_lengths"]) == (
        ["chrM", "chr1?"],
        [150, 250],
    )
    plain = json.loads((libraries / "cut/NA_run.json").read_text())["inputs"]
    assert not plain.keys() & OPTIONS.keys()
    assert api.call("whole1.bedpe", chrom_sizes="sizes", **OPTIONS).record["inputs"] == stored

    inputs = Inputs((libraries / "whole1.bedpe",), chrom_sizes=libraries / "sizes", **OPTIONS)
    path = libraries / "ip.review.json"
    Review.start(path, inputs, Settings())
    assert json.loads(path.read_text())["format_version"] == 3
    assert Review.open(path).inputs == inputs
    stempeak(*shlex.split(call_command(inputs, Settings()))[1:], "--outdir", "again")
    assert (libraries / "again/NA_peaks.narrowPeak").read_text() == peaks


def test_a_study_applies_them_to_every_file(libraries):
    run = stempeak("study", "whole.csv", "--chrom-sizes", "sizes", *FLAGS, "--exclude-contigs", "Z")
    assert "'Z' matches no contig" in run.stderr
    assert "'chrM' matches no contig" not in run.stderr
    stempeak("study", "cut.csv", "--chrom-sizes", "sizes", "--outdir", "cut")
    for name in ("NA_sites.tsv", "NA_counts.tsv"):
        assert (libraries / name).read_text() == (libraries / "cut" / name).read_text()
    study = api.study("whole.csv", chrom_sizes="sizes", **OPTIONS)
    assert set(study.sites.chrom) == {"chr1", "chr2"}
    assert study.record["inputs"]["fragment_lengths"] == [150, 250]
