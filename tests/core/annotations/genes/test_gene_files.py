import random
from contextlib import suppress

import numpy as np
import pytest

from stempeak.core.annotations.genes import gff
from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.genome.addresses import Locus
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Cancelled
from tests.damage import SAVED_AS, damaged_copies

GTF = """\
#!genome-build made up
chr1|x|gene|101|900|.|+|.|gene_id "G1.4"; gene_name "PIP1;2";
chr1|x|transcript|101|900|.|+|.|gene_id "G1.4"; transcript_id "T1"; gene_name "PIP1;2";
chr1|x|exon|101|200|.|+|.|gene_id "G1.4"; transcript_id "T1"; gene_name "PIP1;2";
chr1|x|CDS|151|200|.|+|0|gene_id "G1.4"; transcript_id "T1"; gene_name "PIP1;2";
chr1|x|intron|201|700|.|+|.|gene_id "G1.4"; transcript_id "T1"; gene_name "PIP1;2";
chr1|x|exon|701|900|.|+|.|gene_id "G1.4"; transcript_id "T1"; gene_name "PIP1;2";
chr1|x|exon|151|300|.|+|.|gene_id "G1.4"; transcript_id "T2"; gene_name "PIP1;2";
chr1|x|exon|2001|2100|.|-|.|gene_id "G2"; transcript_id "T3"; gene_symbol "Dl";
chr1|x|exon|2401|2500|.|-|.|gene_id "G2"; transcript_id "T3"; gene_symbol "Dl";
"""
GFF3 = """\
##gff-version 3
chr1|x|chromosome|1|9000|.|.|.|ID=chromosome:1
chr1|x|gene|101|900|.|+|.|ID=gene:G1.4;Name=PIP1%3B2
chr1|x|mRNA|101|900|.|+|.|ID=transcript:T1;Parent=gene:G1.4;Name=PIP-201
chr1|x|exon|101|200|.|+|.|Parent=transcript:T1;Name=E1
chr1|x|exon|701|900|.|+|.|Parent=transcript:T1
chr1|x|mRNA|151|300|.|+|.|ID=transcript:T2;Parent=gene:G1.4
chr1|x|exon|151|300|.|+|.|ID=e3;Parent=transcript:T2,transcript:T1
###
chr1|x|ncRNA_gene|2001|2500|.|-|.|ID=G2;Name=Dl
chr1|x|lnc_RNA|2001|2500|.|-|.|ID=T3;Parent=G2
chr1|x|exon|2001|2100|.|-|.|Parent=T3
chr1|x|exon|2401|2500|.|-|.|Parent=T3
"""
BED12 = """\
chr1|100|900|PIP1;2|0|+|150|200|0|2|100,200,|0,600,
chr1|150|300|PIP1;2|0|+|150|150|0|1|150|0
chr1|2000|2500|Dl|0|-|2000|2000|0|2|100,100,|0,400,
"""
FORMATS = {"GTF": GTF, "GFF3": GFF3, "BED12": BED12}
EXPECTED = [
    ("PIP1;2", 100, 900, "+", [[100, 300], [700, 900]]),
    ("Dl", 2000, 2500, "-", [[2000, 2100], [2400, 2500]]),
]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "genes.txt"
        path.write_bytes(
            content.replace("|", "\t").encode() if isinstance(content, str) else content
        )
        return read_genes(path, **options)

    return read


def drawn(genes, locus=Locus("1", 0, 9000)):  # noqa: B008
    found = genes.window(locus)
    return [(g.name, g.locus.start, g.locus.end, g.strand, g.exons.tolist()) for g in found]


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_genes(read, form, way):
    assert drawn(read(SAVED_AS[way](FORMATS[form].replace("|", "\t")))) == EXPECTED


@pytest.mark.parametrize("form", FORMATS)
def test_the_order_of_the_lines_does_not_matter(read, form):
    lines = FORMATS[form].splitlines(keepends=True)
    for seed in range(20):
        random.Random(seed).shuffle(lines)
        assert drawn(read("".join(lines))) == EXPECTED


@pytest.mark.parametrize("text", [GTF, GFF3], ids=["GTF", "GFF3"])
def test_identifiers_find_their_gene(read, text):
    genes = read(text)
    for name in ("PIP1;2", "pip1;2", "G1.4", "G1", "T2"):
        assert genes.find(name) == Locus("chr1", 100, 900)
    assert genes.find("E1") is None


def test_sequence_after_gff3_is_ignored(read):
    assert drawn(read(GFF3 + "##FASTA\n>chr1\nACGT\n")) == EXPECTED


def test_genes_without_exons_are_one_block(read):
    expected = [("thrL", 189, 255, "+", [[189, 255]])]
    assert drawn(read("1|x|gene|190|255|.|+|.|ID=gene-b0001;Name=thrL\n")) == expected
    assert drawn(read("1|189|255|thrL|0|+\n")) == expected


def test_distant_copies_of_a_name_stay_apart(read):
    genes = read("1|10|90|Y_RNA|0|+\n1|5000|5090|Y_RNA|0|+\n")
    assert [gene[1:3] for gene in drawn(genes)] == [(10, 90), (5000, 5090)]
    assert genes.find("Y_RNA").start == 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GTF + "chr1|x|exon|30", "line 11: the end .* is missing"),
        (GTF + 'chr1|x|exon|90|30|.|-|.|gene_id "G2"; transcript_id "T3";', "line 11: the end"),
        (GTF + 'chr1|x|exon|10|30|.|up|.|gene_id "G";', "line 11: the strand"),
        (BED12 + "chr1|0|50|a|0|+|0|0|0|2|10,|0,20,", "line 4: columns 11 and 12"),
        ("chr1|x|enhancer|1|50|.|.|.|ID=a\n", "no line of type gene"),
        (">chr1\nACGT\n", "Give GTF, GFF3 or BED12"),
        ("", "Give GTF, GFF3 or BED12"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"genes\.txt.*{message}"):
        read(text)


@pytest.mark.parametrize("form", FORMATS)
def test_damage_gives_a_refusal_or_what_reading_line_by_line_gives(read, form, monkeypatch):
    def outcome(content):
        with suppress(InputError):
            genes = read(content)
            return genes.names.tolist(), genes.starts.tolist(), genes.exons.tolist()

    def no_runs(block):
        edges = np.cumsum([0, *(len(line) + 1 for line in block[:-1].split(b"\n"))])
        return edges, np.zeros((len(edges) - 1, 2), np.int64)

    copies = list(damaged_copies(FORMATS[form].replace("|", "\t").encode()))
    in_bulk = list(map(outcome, copies))
    monkeypatch.setattr(gff, "exon_runs", no_runs)
    by_line = list(map(outcome, copies))
    assert [each is None for each in in_bulk] == [each is None for each in by_line]
    # In bulk an exon joins the transcript above it, even where its own gene_id is damaged.
    assert np.mean([a == b for a, b in zip(in_bulk, by_line, strict=True)]) > 0.9
    assert 0 < in_bulk.count(None) < len(copies)


def test_damage_to_genes_in_parts_or_to_ucscs_table_gives_genes_or_a_refusal(read):
    circle = "1|x|region|1|900|.|+|.|ID=1;Is_circular=true\n1|x|gene|801|990|.|-|.|ID=a\n"
    circle += "1|x|CDS|801|900|.|-|.|Parent=a\n1|x|CDS|1|90|.|-|.|Parent=a\n"
    for text in (circle, GENE_PRED * 2):
        for content in damaged_copies(text.replace("|", "\t").encode()):
            with suppress(InputError):
                genes = read(content)
                assert ((genes.starts >= 0) & (genes.starts < genes.ends)).all()
                assert len(genes.transcription_starts)


def test_reading_can_be_cancelled(read):
    def cancel(step, done):
        raise Cancelled

    with pytest.raises(Cancelled):
        read(GTF, progress=cancel)


def test_real_annotations(data):
    fly = read_genes(data / "gaf" / "genes.gtf.gz")
    assert fly.find("CG11023") == fly.find("FBgn0031208") == Locus("chr2L", 7528, 9484)
    human = read_genes(data / "foxa1" / "genes.bed12.gz")
    gene = next(g for g in human.window(human.find("uc002yip.1")) if g.name == "uc002yip.1")
    assert (gene.strand, len(gene.exons)) == ("-", 24)


GENE_PRED = "T1|chr1|+|100|900|150|200|2|100,700,|300,900,\n"


@pytest.mark.parametrize(
    "text",
    [
        "G|" + GENE_PRED,
        "585|" + GENE_PRED.replace("\n", "|0|G|cmpl|cmpl|0,0,\n"),
        "#name|chrom|strand|txStart|txEnd|cdsStart|cdsEnd|exonCount|exonStarts|exonEnds|name2\n"
        + GENE_PRED.replace("\n", "|G\n"),
    ],
    ids=["refFlat", "refGene", "table browser"],
)
def test_ucscs_tables(read, text):
    genes = read(text)
    assert drawn(genes) == [("G", 100, 900, "+", [[100, 300], [700, 900]])]
    assert genes.find("T1") == genes.find("G")


@pytest.mark.parametrize(
    "text",
    [
        "chrom|start|end|strand|gene\n1|100|900|-|G\n",
        "1|100|900|-|G\n",
        "1|100|900|G|-\n",
        "G|1|100|900|-\n",
        "Gene stable ID,Gene name,Chromosome/scaffold name,Gene start (bp),Gene end (bp),Strand\n"
        "ENSG1,G,1,101,900,-1\n",
    ],
)
def test_a_table_gives_its_names_and_strands(read, text):
    assert drawn(read(text)) == [("G", 100, 900, "-", [[100, 900]])]


@pytest.mark.parametrize("kinds", [["CDS"], ["gene", "CDS", "stop_codon"]])
def test_genes_that_share_a_stand_in_transcript_stay_apart(read, kinds):
    line = '1|x|{}|{}|{}|.|+|.|gene_id "{}"; transcript_id "unknown_transcript_1";\n'.format
    starts = {"a": 100, "b": 3000, "c": 7000}
    text = "".join(line(kind, at + 1, at + 90, n) for n, at in starts.items() for kind in kinds)
    assert [gene[:3] for gene in drawn(read(text))] == [
        (n, at, at + 90) for n, at in starts.items()
    ]


@pytest.mark.parametrize(
    ("attributes", "shown", "others"),
    [
        ("ID=Gene:WBGene01;Name=WBGene01;locus=pha-4", "pha-4", ["WBGene01"]),
        ("ID=gene-1;Name=thrL;gene=thrL;locus_tag=b0001", "thrL", ["b0001"]),
        ('gene_id "G"; gene "thrL"; locus_tag "b0001";', "thrL", ["b0001", "G"]),
    ],
)
def test_genes_are_found_by_locus_and_locus_tag(read, attributes, shown, others):
    genes = read(f"1|x|gene|101|900|.|+|.|{attributes}\n")
    assert genes.names.tolist() == [shown]
    assert {genes.find(name) for name in (shown, *others)} == {Locus("1", 100, 900)}


def test_a_gtf_line_with_no_place_is_refused_wherever_it_stands(read):
    broken = 'chr1|x|exon|NA|NA|.|.|.|gene_id "G";\n'
    with pytest.raises(InputError, match="line 11: the start"):
        read(GTF + broken)
    assert "line 1 is skipped" in read(broken + GTF).notes[0]
