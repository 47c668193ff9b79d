from dataclasses import asdict

import numpy as np
import pytest

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.reads.origins import apart


@pytest.mark.parametrize("keep_dup", [1, "all"])
def test_a_pool_comes_apart_into_its_files_also_from_the_cache(tmp_path, keep_dup):
    """So few places that most tags tie, between files and within them."""
    rng, paths = np.random.default_rng(0), []
    for number, paired in enumerate((False, True, False, True, True)):
        halves = rng.integers(4, 12, 200) * 15 if paired else np.full(200, 18)
        lines = [
            f"chr1\t{500 + at - half}\t{500 + at + half}" + f"\t.\t0\t{'+-'[at % 2]}" * (not paired)
            for at, half in zip(rng.integers(0, 30, 200), halves, strict=True)
        ]
        paths.append(tmp_path / f"{number}.{'bedpe' if paired else 'bed'}")
        paths[-1].write_text("\n".join(lines) + "\n")
    for _ in range(2):
        pool = load_dataset(Inputs(tuple(paths), keep_dup=keep_dup)).ip
        assert len(pool.tags.forward)
        assert len(pool.tags.midpoints)
        for path, own in zip(paths, apart(pool), strict=True):
            alone = load_dataset(Inputs((path,), keep_dup=keep_dup)).ip
            assert apart(alone) == (alone,)
            assert own.files == alone.files
            np.testing.assert_equal(asdict(own.tags), asdict(alone.tags))
