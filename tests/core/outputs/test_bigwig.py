"""Our writer, read back by another's reader."""

import numpy as np
import pybigtools
import pytest

from stempeak.core.genome.addresses import address_of
from stempeak.core.outputs import bigwig
from stempeak.core.simulation.poisson_reads import make_genome


@pytest.mark.parametrize(("items", "branches"), [(1024, 256), (7, 4)], ids=["flat", "deep"])
def test_steps_zoom_levels_and_totals_are_read_back(tmp_path, monkeypatch, items, branches):
    monkeypatch.setattr(bigwig, "_ITEMS", items)
    monkeypatch.setattr(bigwig, "_BRANCHES", branches)
    rng, lengths = np.random.default_rng(0), {"chr2": 1 << 21, "empty": 50, "é1": 1 << 17}
    written, blocks = {}, []
    for contig, (name, length) in enumerate(lengths.items()):
        edges = np.unique(rng.integers(0, length, length // 700))
        kept = rng.random(max(len(edges) - 1, 0)) < 0.7
        starts, ends, values = edges[:-1][kept], edges[1:][kept], rng.random(kept.sum(), np.float32)
        written[name] = starts, ends, values
        for part in np.array_split(np.arange(len(starts)), 3):
            blocks.append((*(address_of(contig, x[part]) for x in (starts, ends)), values[part]))
    bigwig.write_bigwig(tmp_path / "x.bw", make_genome(lengths), blocks)

    with pybigtools.open(str(tmp_path / "x.bw")) as file:
        assert file.chroms() == lengths
        covered = 0
        for name in ("chr2", "é1"):
            steps = list(zip(*(column.tolist() for column in written[name]), strict=True))
            assert list(file.records(name)) == steps
            for step in steps[::37]:
                assert next(file.records(name, step[0], step[1])) == step
            dense = file.values(name, fillna=0)
            covered += sum(end - start for start, end, _ in steps)
            for level in file.zooms()[:4]:
                zoomed = list(file.zoom_records(level, name))
                assert sum(each["sum"] for *_, each in zoomed) == pytest.approx(dense.sum(), 1e-5)
                for start, end, summary in zoomed:
                    assert summary["max_val"] == dense[start:end].max()
                    assert summary["bases_covered"] == np.count_nonzero(dense[start:end])
        assert file.info()["summary"]["basesCovered"] == covered
