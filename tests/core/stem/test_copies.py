import numpy as np
import pytest

from stempeak.core.reads.dataset import Tags
from stempeak.core.stem.copies import capped


def plainly_capped(tags):
    bases, counts = np.unique(tags, return_counts=True)
    caps = []
    for base in bases:
        depth = 0
        for reach in (3, 100):
            others = np.sort(counts[(abs(bases - base) <= reach) & (bases != base)])
            by_bases = -np.log1p(-len(others) / (2 * reach)) if len(others) < reach else np.inf
            depth = max(depth, min(others[:-1].sum() / (2 * reach), by_bases))
        caps.append(1 + int(depth + 4 * np.sqrt(depth)))
    return np.repeat(bases, np.minimum(counts, caps))


@pytest.mark.parametrize("rate", [0.005, 0.1, 3])
def test_the_cap_equals_a_count_base_by_base(rate):
    rng = np.random.default_rng(0)
    tags = rng.integers(0, 3000, int(3000 * rate))
    tags = np.sort(np.append(np.repeat(tags, rng.geometric(0.6, len(tags))), tags[:9].repeat(80)))
    assert capped(Tags(tags)).forward.tolist() == plainly_capped(tags).tolist()


@pytest.mark.parametrize("rate", [0.01, 0.05, 1, 20])
def test_depth_loses_next_to_nothing(rate):
    tags = np.sort(np.random.default_rng(0).integers(0, int(50_000 / rate), 50_000))
    assert len(capped(Tags(reverse=tags))) > 0.975 * len(tags)


def test_a_border_keeps_its_stack_and_a_lone_copied_read_does_not():
    border, copies = np.repeat(np.arange(1000, 1006), 12), np.full(72, 5000)
    tags = np.append(border, copies)
    kept = capped(Tags(midpoints=tags, fragment_lengths=np.arange(144, dtype=np.int32)))
    assert kept.midpoints.tolist() == [*border, 5000]
    assert kept.fragment_lengths.tolist() == list(range(73))
