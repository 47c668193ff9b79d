"""CRAM needs no reference, and htslib stays silent."""

import socketserver
import threading

import pysam
import pytest

from stempeak.core.reads.formats import htslib
from stempeak.core.support.errors import InputError
from tests.read_files import (
    expected_tags,
    listed_tags,
    load,
    random_reads,
    refusal,
    write_reads,
    write_text,
)


@pytest.fixture
def requests(tmp_path, monkeypatch):
    """The connections to a local server that stands where htslib would look for references."""
    seen = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda *request: seen.append(request)) as server:
        monkeypatch.setenv("REF_PATH", f"http://127.0.0.1:{server.server_address[1]}/%s")
        monkeypatch.setenv("REF_CACHE", str(tmp_path / "%s"))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield seen
        server.shutdown()


@pytest.mark.parametrize("arrange", [sorted, list], ids=["sorted", "slices of many contigs"])
def test_cram_is_read_without_asking_for_its_reference(tmp_path, requests, capfd, arrange):
    reads = arrange(random_reads(1) + random_reads(2, paired=True))
    path = write_reads(tmp_path / "ip.cram", reads)
    assert list(tmp_path.iterdir()) == [path]
    capfd.readouterr()
    assert listed_tags(load(path)) == expected_tags(reads)
    assert requests == []
    assert capfd.readouterr() == ("", "")


def test_real_pairs_give_the_same_tags_from_cram_as_from_bam(data, tmp_path, requests, monkeypatch):
    monkeypatch.setattr(htslib, "_BATCH", 7)  # Some batches then need no second pass.
    bam, cram = data / "paired_bam" / "ip.bam", tmp_path / "ip.cram"
    reference = write_text(tmp_path / "genome.fa", [">chr22", "ACGT" * 12_826_141 + "AC"])
    options = ["multi_seq_per_slice=1", "seqs_per_slice=100"]
    with pysam.AlignmentFile(bam) as source:
        header = {"SQ": [{"SN": "chr22", "LN": source.get_reference_length("chr22")}]}
        header = pysam.AlignmentHeader.from_dict(header)
        with pysam.AlignmentFile(
            cram, "wc", header=header, reference_filename=str(reference), format_options=options
        ) as file:
            for read in source:
                read.set_tags(None)
                file.write(pysam.AlignedSegment.fromstring(read.to_string(), header))
    reference.unlink()
    ours, theirs = load(cram), load(bam)
    assert listed_tags(ours) == listed_tags(theirs)
    assert ours.ip.files[0].dropped == theirs.ip.files[0].dropped
    assert ours.genome_size == theirs.genome_size
    assert requests == []


def test_cram_that_is_cut_between_containers_is_refused(tmp_path):
    path = write_reads(tmp_path / "ip.cram", random_reads())
    path.write_bytes(path.read_bytes()[:-38])
    assert "end-of-file marker is missing" in refusal(path)


def test_no_single_damaged_byte_moves_a_read(tmp_path):
    path = write_reads(tmp_path / "ip.cram", random_reads(count=40))
    whole, content = listed_tags(load(path)), path.read_bytes()
    refused = 0
    for at in range(26, len(content), 3):
        path.write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
        try:
            assert listed_tags(load(path)) == whole
        except InputError:
            refused += 1
    assert refused > len(content) / 6
