import numpy as np
import pytest

from stempeak.core.reads import filters
from stempeak.core.reads.dataset import PackedTags, Tags
from stempeak.core.study.reading.read_set import (
    PackedReadSet,
    copies_of_molecules,
    without_jackpots,
)

SITES = np.arange(1, 201) * 5000


def molecules(rng, depth, strength):
    at_sites = np.repeat(SITES, strength * depth) + rng.normal(0, 50, 200 * strength * depth)
    return np.sort(np.append(at_sites, rng.uniform(0, 1e6, 5000 * depth)).astype(np.int64))


@pytest.mark.parametrize("pcr", [1, 3])
@pytest.mark.parametrize("strength", [3, 30, 1000])
def test_neither_depth_nor_ordinary_copies_bias_a_count(strength, pcr):
    rng = np.random.default_rng(0)
    for depth in (1, 4):
        own = molecules(rng, depth, strength)
        tags = Tags(forward=np.repeat(own, rng.geometric(1 / pcr, len(own))))
        reads = PackedReadSet.of(without_jackpots(tags))
        assert len(reads.packed) / len(tags) > 0.98
        assert copies_of_molecules(reads.counted()).mean() == pytest.approx(pcr, rel=0.08)
        assert reads.variance_inflation == pytest.approx(2 * pcr - 1, rel=0.15)


def test_a_jackpot_is_cut_and_no_distinct_fragment_with_it():
    own = molecules(np.random.default_rng(0), 1, 20)
    midpoints = np.append(own, np.repeat(SITES, 505))
    lengths = np.append(np.full(len(own), 150), np.tile([*[160] * 500, *range(170, 175)], 200))
    tags = Tags(midpoints=midpoints, fragment_lengths=lengths.astype(np.int32))
    filters.sort_tags(tags)
    kept = without_jackpots(tags)
    assert len(kept) < len(own) + 200 * 15
    assert filters.count_distinct(kept) == filters.count_distinct(tags)


def test_packing_gives_back_a_copy():
    tags = Tags(SITES, SITES[:0], SITES << 20, np.full(200, 2000, np.int32))
    packed = PackedTags.of(tags)
    packed.unpacked().forward[:] = 0
    for key in ("forward", "reverse", "midpoints", "fragment_lengths"):
        np.testing.assert_array_equal(
            getattr(packed.unpacked(), key), getattr(tags, key), strict=True
        )
