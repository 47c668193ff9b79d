import numpy as np
import pytest

from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.genome.addresses import position_of
from stempeak.core.simulation.poisson_reads import make_genome

GENOME = make_genome({"chr1": 100_000})
CIRCLE = [("region", 1, 100_000, "ID=chr1;Is_circular=true")]
OTHER = [("gene", 40_001, 41_000, "ID=g2;Name=mid")]
HALVES = (98_001, 100_000), (1, 1900)
GENE = [("gene", *half, "ID=g1;Name=wrap") for half in HALVES]
CDS = [("CDS", *half, "ID=c1;Parent=g1") for half in HALVES]
PAST_END = [("gene", 98_001, 101_900, "ID=g1;Name=wrap")]
GTF = 'gene_id "g1"; gene "wrap"; transcript_id "{}";'.format
ACROSS_ORIGIN = {
    "two lines": CIRCLE + GENE + CDS,
    "two lines, circle not stated": GENE + CDS,
    "past the end": CIRCLE + PAST_END,
    "past the end, CDS too": [*CIRCLE, *PAST_END, ("CDS", 98_001, 101_900, "Parent=g1")],
    "past the end, CDS in two": CIRCLE + PAST_END + CDS,
    "CDS alone": CIRCLE + [("CDS", *half, "ID=c1;gene=wrap") for half in HALVES],
    "numbered parts": [("gene", *h, f"ID=g1;Name=wrap;part={h[0]}") for h in HALVES] + CDS,
    "GTF": [(k, *half, GTF(id)) for k, id in (("gene", ""), ("CDS", "t")) for half in HALVES],
}


def read(tmp_path, lines, strand="+"):
    path = tmp_path / "genes.gff"
    text = (f"chr1\tx\t{kind}\t{a}\t{b}\t.\t{strand}\t.\t{keys}\n" for kind, a, b, keys in lines)
    path.write_text("".join(text))
    return read_genes(path)


def annotated(genes, *positions):
    at = np.array(positions)
    return list(zip(genes.nearest(GENOME, at)[0], genes.classes(GENOME, at), strict=True))


@pytest.mark.parametrize(("strand", "starts"), [("+", [40_000, 98_000]), ("-", [1899, 40_999])])
@pytest.mark.parametrize("form", ACROSS_ORIGIN)
def test_a_gene_across_the_origin_has_two_parts_and_one_start(tmp_path, form, strand, starts):
    other = [("gene", 40_001, 41_000, 'gene_id "mid";')] if form == "GTF" else OTHER
    genes = read(tmp_path, ACROSS_ORIGIN[form] + other, strand)
    assert sorted(zip(genes.starts, genes.ends, genes.names, strict=True)) == [
        (0, 1900, "wrap"),
        (40_000, 41_000, "mid"),
        (98_000, 100_000, "wrap"),
    ]
    assert sorted(position_of(genes.transcription_starts)) == starts
    assert annotated(genes, 500, 99_900, 40_400, 60_000) == [
        ("wrap", "exon"),
        ("wrap", "exon"),
        ("mid", "promoter"),
        ("mid", "intergenic"),
    ]


def test_each_trans_spliced_part_keeps_its_start_and_its_introns(tmp_path):
    lines = [("gene", *part, "ID=g;Name=rps12") for part in ((5001, 5200), (60_001, 64_000))]
    lines += [("exon", at, at + 199, "Parent=g") for at in (5001, 60_001, 63_801)]
    genes = read(tmp_path, lines)
    assert sorted(position_of(genes.transcription_starts)) == [5000, 60_000]
    assert annotated(genes, 30_000, 62_000) == [("rps12", "intergenic"), ("rps12", "intron")]


def test_an_ordinary_intron_on_a_circle_is_no_gap(tmp_path):
    exons = [("exon", at, at + 99, "Parent=t") for at in (1, 30_001)]
    assert annotated(read(tmp_path, CIRCLE + exons), 20_000) == [("t", "intron")]


def test_augustus_names_genes_and_transcripts_by_a_bare_word(tmp_path):
    keys = 'transcript_id "g1.t1"; gene_id "g1";'
    lines = [("gene", 1001, 4781, "g1"), ("transcript", 1001, 4781, "g1.t1")]
    lines += [("CDS", 1001, 1200, keys), ("intron", 1201, 4506, keys), ("CDS", 4507, 4781, keys)]
    genes = read(tmp_path, lines)
    assert genes.names.tolist() == ["g1"]
    assert genes.find("g1.t1") == genes.find("g1")
    assert annotated(genes, 3000, 4600) == [("g1", "intron"), ("g1", "exon")]
