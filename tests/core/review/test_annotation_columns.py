"""The table's annotations against bedtools, on the GAF reads."""

import gzip
import re
import shutil
import subprocess

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.annotations.peaks.peak_files import read_peak_list
from stempeak.core.genome.addresses import Genome
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.review.annotation_columns import gene_columns, overlap_columns
from stempeak.core.settings import Settings
from tests.support import unavailable


@pytest.fixture(scope="module")
def gaf(data):
    ip, control = (tuple(sorted(data.glob(f"gaf/{name}_?.bam"))) for name in ("ip", "control"))
    return Analysis(load_dataset(Inputs(ip, control, genome_size=2_000_000))).run(Settings())


@pytest.fixture
def bedtools(tmp_path):
    if not shutil.which("bedtools"):
        unavailable("bedtools is not installed")

    def run(command, a, b):
        for name, rows in (("a", a), ("b", b)):
            text = "".join("\t".join(map(str, row)) + "\n" for row in sorted(rows))
            (tmp_path / name).write_text(text)
        words = ["bedtools", *command.split(), "-a", "a", "-b", "b"]
        out = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
        return [line.split("\t") for line in out.splitlines()]

    return run


def test_classes_and_distances_equal_bedtools(gaf, data, bedtools):
    exons, extents = [], {}
    with gzip.open(data / "gaf/genes.gtf.gz", "rt") as lines:
        for chrom, _, kind, start, end, _, strand, _, rest in (line.split("\t") for line in lines):
            if kind == "exon":
                exons.append((chrom, int(start) - 1, int(end)))
                key = chrom, strand, re.search('transcript_id "(.*?)"', rest)[1]
                extents.setdefault(key, []).extend(exons[-1][1:])
    bodies = [(chrom, min(ends), max(ends)) for (chrom, *_), ends in extents.items()]
    starts = [
        (chrom, first := min(ends) if strand == "+" else max(ends) - 1, first + 1, name, 0, strand)
        for (chrom, strand, name), ends in extents.items()
    ]
    # Every twentieth maximum too, so that each class is met many times.
    indices = np.union1d(gaf.peaks, np.arange(0, len(gaf.candidates), 20))
    columns, addresses = gaf.candidate_columns(indices), gaf.candidates.addresses[indices]
    places = zip(columns["chrom"], columns["position"].tolist(), strict=True)
    points = [(chrom, at, at + 1, row) for row, (chrom, at) in enumerate(places)]

    nearest = {}
    for fields in bedtools("closest -D b -t all", points, starts):
        nearest.setdefault(int(fields[3]), set()).add(int(fields[-1]))
    classes = np.full(len(points), "intergenic", object)
    for name, command, rows in (
        ("intron", "intersect -u", bodies),
        ("exon", "intersect -u", exons),
        ("promoter", "window -u -w 1000", starts),
    ):
        classes[[int(fields[3]) for fields in bedtools(command, points, rows)]] = name

    names, distances, ours = (
        column.at(gaf, addresses) for column in gene_columns(read_genes(data / "gaf/genes.gtf.gz"))
    )
    assert [row for row, each in enumerate(distances) if each not in nearest[row]] == []
    assert ours.tolist() == classes.tolist()
    assert len(set(classes)) == 4
    of_ds = (names == "ds") & np.isin(indices, gaf.peaks) & (ours == "promoter")
    assert ((distances[of_ds] > -400) & (distances[of_ds] < -200)).any()


def test_overlaps_equal_bedtools_to_the_base(gaf, bedtools, tmp_path):
    columns, rng = gaf.peak_columns, np.random.default_rng(0)
    peaks = [*zip(columns["chrom"], columns["start"], columns["end"], range(10**6), strict=False)]
    others = [
        (chrom, end + gap, end + gap + 5)
        if rng.random() < 0.5
        else (chrom, start - gap - 5, start - gap)
        for (chrom, start, end, _), gap in zip(peaks, rng.integers(-1, 1, len(peaks)), strict=True)
        if start > 9
    ]
    hit = {int(fields[3]) for fields in bedtools("intersect -u", peaks, others)}
    [column] = overlap_columns({"b": read_peak_list(tmp_path / "b")})
    assert set(np.flatnonzero(column.at(gaf, gaf.summits) == "yes")) == hit
    assert 0 < len(hit) < len(peaks)


GTF = """\
chr1	.	gene	101	9000	.	-	.	gene_id "g";
chr1	.	exon	101	200	.	-	.	gene_id "g"; transcript_id "long";
chr1	.	exon	8001	9000	.	-	.	gene_id "g"; transcript_id "long";
chr1	.	exon	101	200	.	-	.	gene_id "g"; transcript_id "short";
chr1	.	exon	4901	5000	.	-	.	gene_id "g"; transcript_id "short";
"""
GFF3 = """\
chr1	.	gene	101	9000	.	-	.	ID=g
chr1	.	mRNA	101	9000	.	-	.	ID=long;Parent=g
chr1	.	mRNA	101	5000	.	-	.	ID=short;Parent=g
chr1	.	exon	101	200	.	-	.	Parent=long,short
chr1	.	CDS	8001	8500	.	-	.	Parent=long
chr1	.	exon	4901	5000	.	-	.	Parent=short
"""
BED = """\
chr1	100	9000	g	0	-	100	9000	0	2	100,1000	0,7900
chr1	100	5000	g	0	-	100	5000	0	2	100,100	0,4800
"""


@pytest.mark.parametrize("text", [GTF, GFF3, BED], ids=["GTF", "GFF3", "BED"])
def test_every_isoform_has_a_start_and_no_exon_has_one(text, tmp_path):
    (tmp_path / "genes").write_text(text)
    genes = read_genes(tmp_path / "genes")
    genome = Genome(("1", "2"), np.array([20_000] * 2), np.ones(2, bool))
    points = np.array([150, 3998, 3999, 5299, 8499, 10_000, 1 << 40])
    distances = genes.nearest_start(genome, points).distances
    np.testing.assert_array_equal(distances, [4849, 1001, 1000, -300, 500, -1001, np.nan])
    assert genes.classes(genome, points).tolist() == [
        *("exon", "intron", "promoter", "promoter", "promoter", "intergenic", "")
    ]
