import numpy as np
import pytest

from stempeak.core.support.cached_columns import CachedColumns
from stempeak.core.support.progress import Cancelled


def counted(asked):
    def compute(indices):
        asked.extend(indices.tolist())
        return np.stack([indices * 2.0, -indices])

    return compute


def test_a_column_that_came_with_many_is_not_worked_out_again():
    kept, asked, rng = CachedColumns(), [], np.random.default_rng(0)
    for _ in range(3):
        indices = rng.choice(20_000, 5000, replace=False)
        assert kept.some(indices, counted(asked)).tolist() == counted([])(indices).tolist()
    assert len(asked) == len(set(asked)) < 15_000


def test_all_columns_go_on_from_a_cancellation():
    def cancel(done):
        if done > 0.5:
            raise Cancelled

    kept, asked = CachedColumns(), []
    with pytest.raises(Cancelled):
        kept.all(100_000, counted(asked), cancel)
    assert kept.all(100_000, counted(asked), lambda done: None)[0].tolist() == [
        *range(0, 200_000, 2)
    ]
    assert asked == [*range(100_000)]
