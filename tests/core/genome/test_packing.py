import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.quality import run_and_assess
from stempeak.core.evidence.tracks import window_of
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.packing import Packed
from stempeak.core.outputs.run_record import run_record
from stempeak.core.reads.dataset import PackedTags, ReadSet, Tags
from stempeak.core.settings import METHODS, Settings
from stempeak.core.support.progress import silent
from tests.simulations import experiment


@given(st.lists(st.sampled_from([0, 1, 65_534, 65_535, 65_536, 1 << 40]), max_size=30))
def test_any_gaps_come_back(gaps):
    addresses = np.cumsum(np.array(gaps, np.int64))
    assert Packed.of(addresses).unpacked().tolist() == addresses.tolist()


def test_packed_tags_read_as_before_from_any_thread_or_copy():
    forward, reverse = np.cumsum(np.random.default_rng(0).integers(0, 70_000, (2, 200_000)), axis=1)
    reads = ReadSet(Tags(forward, reverse, forward[:2], np.array([70_000, 3], np.int32)))

    def read(turn):
        reads.pack()
        own = (reads, replace(reads), pickle.loads(pickle.dumps(reads)))[turn % 3].tags
        assert own.fragment_lengths.tolist() == [70_000, 3]
        return np.array_equal(own.forward, forward) and np.array_equal(own.reverse, reverse)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(read, range(24)))


@pytest.mark.parametrize("method", METHODS)
def test_a_call_its_checks_and_its_rows_leave_the_tags_packed(method):
    dataset = experiment()[0]
    ip, control = (
        ReadSet(Tags(np.unique(each.tags.forward), np.unique(each.tags.reverse)))
        for each in (dataset.ip, dataset.control)
    )
    analysis = Analysis(replace(dataset, ip=ip, control=control))
    result = run_and_assess(analysis, Settings(method=method), silent)
    assert run_record(result)["peaks"]
    assert window_of(result, Locus("chr1", 0, 50_000), 200).ip.counts.any()
    assert replace(analysis.dataset, notes=("A copy.",)).mean_rate == analysis.dataset.mean_rate
    assert isinstance(ip.stored, PackedTags)
    assert isinstance(control.stored, PackedTags)
