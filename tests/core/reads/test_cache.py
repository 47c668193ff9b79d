import multiprocessing
import os
from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.reads import cache
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from tests.read_files import listed_tags, random_reads, write_reads, write_text


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("STEMPEAK_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "tags"


@pytest.fixture
def inputs(tmp_path):
    ip = write_reads(tmp_path / "ip.bam", random_reads(1) + random_reads(2, paired=True))
    control = write_reads(tmp_path / "control.bed", random_reads(3, lengths={"1": 9000}))
    return Inputs((ip,), (control,), blacklist=write_text(tmp_path / "list", ["chr1\t0\t500"]))


def described(dataset):
    genome = dataset.genome
    return (
        (genome.names, genome.lengths.tolist(), genome.declared.tolist(), dataset.genome_size),
        (listed_tags(dataset), listed_tags(dataset, "control")),
        (dataset.ip.files, dataset.control.files, dataset.inputs, dataset.warnings, dataset.notes),
    )


def is_cached(inputs):
    """Whether loading reads no file. Either way it must give what reading gives."""
    steps = []
    dataset = load_dataset(inputs, progress=lambda step, done: steps.append(step))
    assert described(dataset) == described(load_dataset(inputs, cache=False))
    return not steps


def test_the_second_load_comes_whole_from_the_cache(inputs, folder):
    load_dataset(inputs, cache=False)
    assert not folder.exists()
    assert [is_cached(inputs), is_cached(inputs)] == [False, True]
    assert folder.stat().st_mode & 0o077 == 0


def test_every_changed_option_is_noticed(inputs):
    load_dataset(inputs)
    swapped = {"ip": inputs.control, "control": inputs.ip}
    options = [{"keep_dup": 2}, {"min_mapq": 0}, {"genome_size": 10**6}, {"blacklist": None}]
    assert not any(is_cached(replace(inputs, **option)) for option in [swapped, *options])


def test_a_changed_file_is_noticed_even_with_its_old_size_and_date(inputs):
    load_dataset(inputs)
    for path, old, new in ((inputs.control[0], "+", "-"), (inputs.blacklist, "500", "900")):
        stat = path.stat()
        path.write_text(path.read_text().replace(old, new, 1))
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
        assert not is_cached(inputs)


def test_a_damaged_entry_is_read_afresh_and_replaced(inputs, folder):
    load_dataset(inputs)
    (entry,) = folder.iterdir()
    whole, rng = entry.read_bytes(), np.random.default_rng(0)
    places = [*rng.integers(whole.index(b"\n"), size=20), *rng.integers(len(whole), size=10)]
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places]
    for content in (b"", b"[]\n", whole[:-9], whole + b"x", *flipped):
        entry.write_bytes(content)
        assert not is_cached(inputs)
    assert is_cached(inputs)


def test_a_cache_that_cannot_be_written_only_costs_time(inputs, folder):
    folder.parent.write_text("a file where the folder should be")
    assert [is_cached(inputs), is_cached(inputs)] == [False, False]


def test_the_entries_unused_for_longest_make_room(inputs, folder, monkeypatch):
    first, second, third = (replace(inputs, min_mapq=mapq) for mapq in (0, 1, 2))
    load_dataset(first)
    monkeypatch.setattr(cache, "MAX_BYTES", 2.5 * next(folder.iterdir()).stat().st_size)
    load_dataset(second)
    (folder / "abandoned.part").touch()
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    load_dataset(first)
    load_dataset(third)
    assert len(list(folder.iterdir())) == 2
    assert [is_cached(first), is_cached(third), is_cached(second)] == [True, True, False]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_two_processes_share_a_cache_that_keeps_evicting(inputs, monkeypatch):
    monkeypatch.setattr(cache, "MAX_ENTRIES", 2)
    load_dataset(inputs)

    def work():
        for turn in range(20):
            is_cached(replace(inputs, keep_dup=1 + turn % 3))

    other = multiprocessing.get_context("fork").Process(target=work)
    other.start()
    work()
    other.join()
    assert other.exitcode == 0
