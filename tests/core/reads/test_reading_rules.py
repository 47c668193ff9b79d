"""The rules of docs/inputs.md at their edges, which random reads seldom meet."""

from tests.read_files import (
    LENGTHS,
    expected_tags,
    listed_tags,
    load,
    random_reads,
    write_reads,
    write_text,
)


def test_a_contig_with_no_read_is_not_in_the_genome_size(tmp_path):
    path = write_reads(tmp_path / "ip.bam", random_reads(), LENGTHS | {"chrY": 50_000})
    assert load(path).genome_size == sum(LENGTHS.values())
    blacklist = write_text(tmp_path / "blacklist.bed", [f"chrM\t0\t{LENGTHS['chrM']}"])
    assert load(path, blacklist=blacklist).genome_size == sum(LENGTHS.values()) - LENGTHS["chrM"]


def test_mates_on_two_contigs_make_no_fragment(tmp_path):
    fragments = random_reads(paired=True)
    lines = ["chr1\t500\t536\tsplit/1\t30\t+", "chr2\t700\t736\tsplit/2\t30\t-"]
    for number, (contig, start, end, _) in enumerate(fragments):
        lines.append(f"{contig}\t{start}\t{start + 36}\tread{number}/1\t30\t+")
        lines.append(f"{contig}\t{end - 36}\t{end}\tread{number}/2\t30\t-")
    assert listed_tags(load(write_text(tmp_path / "ip.bed", lines))) == expected_tags(fragments)
