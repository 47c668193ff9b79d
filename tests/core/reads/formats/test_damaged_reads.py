"""Valid files, damaged at random, give tags or an `InputError`, and print nothing."""

import gzip

import numpy as np
import pytest

from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.support.errors import InputError
from tests.read_files import LENGTHS, bgzf, listed_tags, load, random_reads, write_reads, write_text

TRIALS = 150


def cut(rng, data):
    return data[: rng.integers(len(data))]


def flip(rng, data):
    data = bytearray(data)
    for at in rng.integers(len(data), size=rng.integers(1, 4)):
        data[at] ^= int(rng.choice([1 << rng.integers(8), rng.integers(1, 256)]))
    return bytes(data)


def splice(rng, data):
    end, start = rng.integers(len(data), size=2)
    return data[:end] + data[start:]


def swap_columns(rng, data):
    rows = [line.split(b"\t") for line in data.split(b"\n")]
    left, right = rng.integers(max(map(len, rows)), size=2)
    for row in rows if rng.random() < 0.5 else [rows[rng.integers(len(rows))]]:
        if max(left, right) < len(row):
            row[left], row[right] = row[right], row[left]
    return b"\n".join(map(b"\t".join, rows))


def damaged_copies(data, pack=bytes):
    rng = np.random.default_rng(0)
    for trial in range(TRIALS):
        yield pack((cut, flip, splice, swap_columns, flip)[trial % 5](rng, data))


def attempt(damaged, *args, **options):
    """The dataset, checked for what the method relies on; None if the file is refused."""
    try:
        dataset = load(*args, **options)
    except InputError as error:
        message = str(error)
    else:
        tags, (report,) = dataset.ip.tags, dataset.ip.files
        for addresses in (tags.forward, tags.reverse, tags.midpoints):
            assert (np.diff(addresses) >= 0).all()
            assert (position_of(addresses) < dataset.genome.lengths[contig_of(addresses)]).all()
        assert report.records - sum(report.dropped.values()) == len(tags) > 0
        return dataset
    assert str(damaged) in message or "blacklist" in message
    assert message.isprintable()
    return None


@pytest.mark.parametrize("form", ["bed", "bed3", "bedpe", "sam", "bam"])
def test_damaged_content(tmp_path, capfd, form):
    reads = random_reads(count=12, paired=form != "bed")
    path = write_reads(tmp_path / f"ip.{form}", reads + random_reads(count=5) * form.endswith("am"))
    data = path.read_bytes()
    # A BAM is packed again, so that the damage gets past the checksums to the decoder.
    copies = damaged_copies(gzip.decompress(data), bgzf) if form == "bam" else damaged_copies(data)
    refused = 0
    for copy in copies:
        path.write_bytes(copy)
        refused += attempt(path, path) is None
    assert 0 < refused < TRIALS
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("form", ["bed.gz", "bed.bgz", "bam", "cram"])
def test_damage_under_a_checksum_never_changes_the_tags(tmp_path, capfd, form):
    path = write_reads(tmp_path / f"ip.{form}", random_reads(count=40))
    whole = listed_tags(load(path))
    capfd.readouterr()
    for copy in damaged_copies(path.read_bytes()):
        path.write_bytes(copy)
        dataset = attempt(path, path)
        assert dataset is None or listed_tags(dataset) == whole
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("option", "line"), [("chrom_sizes", "{}\t{}"), ("blacklist", "{}\t9000\t{}\tLow Mappability")]
)
def test_damaged_sizes_and_blacklists(tmp_path, option, line):
    ip = write_reads(tmp_path / "ip.bed", random_reads(count=40))
    path = write_text(tmp_path / option, [line.format(*contig) for contig in LENGTHS.items()])
    refused = 0
    for copy in damaged_copies(path.read_bytes()):
        path.write_bytes(copy)
        refused += attempt(path, ip, **{option: path}) is None
    assert 0 < refused < TRIALS
