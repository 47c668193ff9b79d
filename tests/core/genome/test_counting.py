from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stempeak.core.genome.counting import count_around, count_between, members
from stempeak.core.reads.dataset import Tags
from stempeak.core.simulation.poisson_reads import make_genome
from stempeak.core.stem.tags import shift_tags
from tests.simulations import addresses

positions = st.lists(st.integers(0, 99), max_size=30)


@pytest.mark.parametrize("tag_count", [0, 5, 300, 20_000])
@pytest.mark.parametrize("windows", [12, 3000])
@pytest.mark.parametrize("in_order", [True, False])
def test_counts_equal_numpys_search(tag_count, in_order, windows):
    rng = np.random.default_rng(tag_count)
    tags = np.sort(rng.integers(0, 10_000, tag_count))
    starts = rng.integers(-100, 10_100, windows)
    starts = np.sort(starts) if in_order else starts
    expected = np.searchsorted(tags, starts + 40) - np.searchsorted(tags, starts)
    assert np.array_equal(count_between(tags, starts, starts + 40), expected)


@given(positions, positions)
def test_members_lists_each_tag_of_each_window(tags, starts):
    tags, starts = addresses(tags), addresses(starts)
    expected = [
        (window, index)
        for window, start in enumerate(starts)
        for index, tag in enumerate(tags)
        if start <= tag < start + 10
    ]
    assert list(zip(*members(tags, starts, starts + 10), strict=True)) == expected


def test_a_window_cut_by_a_contigs_end_has_its_real_length():
    genome = make_genome({"a": 1200, "b": 300})
    counts, lengths = count_around(
        addresses([0, 599, 600, 1199], [0]), addresses([100, 1100], [10]), 1000, genome
    )
    assert (counts.tolist(), lengths.tolist()) == ([2, 2, 1], [600, 600, 300])


@given(
    st.lists(st.tuples(positions, positions, positions), min_size=1, max_size=3),
    st.integers(0, 150),
)
def test_tags_move_toward_their_3_prime_end_and_stay_on_their_contig(contigs, shift):
    genome = make_genome({str(index): 100 for index in range(len(contigs))})
    tags = Tags(*(addresses(*kind) for kind in zip(*contigs, strict=True)))
    with patch("stempeak.core.stem.tags._PIECE", 3):
        aligned = shift_tags(tags, shift, genome)
    assert np.all(np.diff(aligned.addresses) >= 0)
    for kind, move in enumerate([shift, -shift, 0]):
        moved = [[min(max(tag + move, 0), 99) for tag in contig[kind]] for contig in contigs]
        assert np.array_equal(aligned.addresses[aligned.kinds == kind], addresses(*moved))
