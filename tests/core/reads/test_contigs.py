"""Contig names and lengths across reads, sizes and blacklists."""

import pytest

from tests.read_files import (
    LENGTHS,
    Read,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    refusal,
    write_reads,
    write_text,
)

ENSEMBL = {"chr1": "1", "chr2": "2", "chr10": "10", "chrM": "MT"}
TWO_READS = [Read("chr1", 100, 136, "+"), Read("chr1", 1064, 1100, "-")]


@pytest.mark.parametrize("form", ["bed", "bam"])
def test_other_spellings_are_matched_to_the_ips_with_a_note(tmp_path, form):
    reads = random_reads(2)
    renamed = [read._replace(contig=ENSEMBL[read.contig]) for read in reads]
    lengths = {ENSEMBL[name]: length for name, length in LENGTHS.items()}
    ucsc = write_reads(tmp_path / f"ucsc.{form}", random_reads(1))
    ensembl = write_reads(tmp_path / f"ensembl.{form}", renamed, lengths)
    dataset = load(ucsc, ensembl)
    assert listed_tags(dataset, "control") == expected_tags(reads)
    assert f"{ensembl} spells contigs another way: its 1 is taken as chr1" in dataset.notes[0]
    assert dataset.warnings == ()
    assert dataset.genome.find("MT") == dataset.genome.find("chrM") == 3
    assert load(ensembl, ucsc).genome.names == ("1", "2", "10", "MT")


def test_two_spellings_in_one_file_stay_apart_with_a_warning(tmp_path):
    dataset = load(write_reads(tmp_path / "ip.bed", [*TWO_READS, Read("1", 5, 41, "+")]))
    assert dataset.genome.names == ("1", "chr1")
    assert "both 1 and chr1" in dataset.warnings[0]


def test_no_contig_in_common_is_refused_with_names_from_each(tmp_path):
    ip = write_reads(tmp_path / "ip.bed", TWO_READS)
    control = write_reads(tmp_path / "control.bed", [Read("NC_000001.11", 1, 37, "+")])
    assert f"{ip} has chr1, and {control} has NC_000001.11" in refusal(ip, control)


def test_a_contig_in_the_ip_only_is_kept_with_a_warning(tmp_path):
    ip = write_reads(tmp_path / "ip.bam", [*TWO_READS, Read("chr2", 1, 37, "+")])
    dataset = load(ip, write_reads(tmp_path / "control.bam", TWO_READS))
    assert dataset.genome.names == ("chr1", "chr2")
    (warning,) = dataset.warnings
    assert "IP only (1: chr2)" in warning


def test_two_lengths_for_one_contig_are_different_assemblies(tmp_path):
    ip = write_reads(tmp_path / "ip.bam", TWO_READS)
    control = write_reads(tmp_path / "control.sam", TWO_READS, LENGTHS | {"chr2": 70_000})
    assert f"{ip} and {control} are from different assemblies: chr2" in refusal(ip, control)
    sizes = write_text(tmp_path / "sizes", ["1\t500"])
    assert "different assemblies" in refusal(ip, chrom_sizes=sizes)
    bed = write_reads(tmp_path / "ip.bed", TWO_READS)
    assert f"{bed} has a read at chr1:1,065" in refusal(bed, chrom_sizes=sizes)


def test_the_genome_size_is_g_or_the_length_of_the_contigs_with_reads(tmp_path):
    bed, bam = (write_reads(tmp_path / f"ip.{form}", TWO_READS) for form in ("bed", "bam"))
    sizes = write_text(tmp_path / "sizes", ["chr1\t5000", "chr2\t9000"])
    assert load(bed).genome_size == 1000
    assert load(bed, chrom_sizes=sizes).genome_size == 5000
    assert load(bam).genome_size == LENGTHS["chr1"]
    assert load(bam, genome_size=77_000).genome_size == 77_000


@pytest.mark.parametrize(
    "content",
    [
        b"chr1\t5000\t6\t60\t61\n",
        b"1 5e+03\r\n",
        b'"chrom","size"\n"chr1",5000\n',
        "chr1;5000\n".encode("utf-16"),
        b"chr1\t0\t5000\n",
    ],
)
def test_sizes_saved_in_any_way(tmp_path, content):
    (tmp_path / "sizes").write_bytes(content)
    dataset = load(write_reads(tmp_path / "ip.bed", TWO_READS), chrom_sizes=tmp_path / "sizes")
    assert dataset.genome.lengths.tolist() == [5000]
    assert dataset.genome.declared.all()


def test_sizes_that_lack_contigs(tmp_path):
    ip = write_reads(tmp_path / "ip.bed", [*TWO_READS, Read("chr2", 1, 37, "+")])
    some = write_text(tmp_path / "some", ["chr1\t5000"])
    assert "lacks 1 of the contigs" in load(ip, chrom_sizes=some).warnings[0]
    assert "no contig in common" in refusal(ip, chrom_sizes=write_text(some, ["chrV\t5000"]))
    assert "holds no contig lengths" in refusal(ip, chrom_sizes=write_text(some, []))


def test_scaffolds_of_one_read_leave_the_mean_rate_as_it_is(tmp_path):
    reads = random_reads(count=1000, lengths={"chr1": 500_000})
    crumbs = [Read(f"scaffold{n}", 7 * n, 7 * n + 36, "+-"[n % 3 > 0]) for n in range(600)]
    alone = load(write_reads(tmp_path / "a.bed", reads), keep_dup="all")
    draft = load(write_reads(tmp_path / "b.bed", reads + crumbs), keep_dup="all")
    assert draft.mean_rate == pytest.approx(alone.mean_rate, rel=0.01)
    assert "--chrom-sizes" in draft.notes[0]
    assert draft.warnings == ()
    assert load(write_reads(tmp_path / "c.bed", crumbs)).genome_size == sum(r.end for r in crumbs)


def test_pooled_files_that_share_no_contig_are_warned_of(tmp_path):
    def pooled(*names):
        reads = [[Read(name, 1, 37, "+") for name in each.split()] for each in names]
        return load([write_reads(tmp_path / f"{n}.bed", each) for n, each in enumerate(reads)])

    assert (
        "share no contig: one has chr1, and the other chr2L" in pooled("chr1", "chr2L").warnings[0]
    )
    assert "share no contig but chrM" in pooled("chr1 chrM", "chr2L chrM").warnings[0]
    assert pooled("chr1 chr2", "1").warnings == pooled("chrM", "MT").warnings == ()


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (["chr1\t10\t20", "chr1\t200000\t200100"], "1 of its 2 intervals past the end"),
        (["NC_000001.11\t10\t20", "chrM\t0\t16000"], "only on chrM"),
        (["chrM\t0\t16569"], None),
        (["chr1\t10\t20", "chr7\t10\t20", "chr8\t10\t20"], None),
    ],
)
def test_a_blacklist_of_another_assembly_is_warned_of(tmp_path, lines, warning):
    ip = write_reads(tmp_path / "ip.bam", random_reads())
    warnings = load(ip, blacklist=write_text(tmp_path / "blacklist", lines)).warnings
    assert [warning in each for each in warnings] == [True] * bool(warning)
