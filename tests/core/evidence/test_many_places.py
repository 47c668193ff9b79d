"""Coverage, thumbnails and heatmaps, against counts made base by base."""

import numpy as np
import pybigtools
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.evidence import heatmap
from stempeak.core.evidence.coverage import highest_coverage
from stempeak.core.evidence.thumbnails import thumbnail_span, thumbnails
from stempeak.core.genome.addresses import Genome
from stempeak.core.reads.dataset import Tags
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import simulate_demo
from tests.bigwigs import random_bigwig

LENGTH, SHIFT = 20_000, 40


@pytest.fixture(scope="module")
def tags():
    rng = np.random.default_rng(0)
    forward, reverse, midpoints = np.sort(rng.integers(300, LENGTH - 300, (3, 400)))
    return Tags(forward, reverse, midpoints, rng.integers(30, 500, 400).astype(np.int32))


@pytest.mark.parametrize("size", [1, 7, 500])
def test_coverage_is_each_bins_deepest_base(tags, size):
    depth = np.zeros(LENGTH, int)
    for first in tags.forward:
        depth[first : first + 2 * SHIFT] += 1
    for last in tags.reverse:
        depth[last + 1 - 2 * SHIFT : last + 1] += 1
    for middle, length in zip(tags.midpoints, tags.fragment_lengths, strict=True):
        depth[middle - length // 2 :][:length] += 1
    ours = highest_coverage(tags, SHIFT, np.arange(5000, 12_001, size))
    assert ours.tolist() == depth[5000:12_000].reshape(-1, size).max(axis=1).tolist()


@pytest.mark.parametrize("lines", [400, 4])
def test_a_heatmap_is_the_mean_of_its_places_with_reverse_ones_mirrored(
    tags, lines, tmp_path, monkeypatch
):
    monkeypatch.setattr(heatmap, "MAX_LINES", lines)
    rng, path = np.random.default_rng(1), random_bigwig(tmp_path / "a.bw", {"chr1": LENGTH})
    centres, reverse = rng.integers(3000, 17_000, 12), rng.random(12) < 0.5
    genome = Genome(("chr1",), np.array([LENGTH]), np.array([True]))
    places = heatmap.Places(genome, centres, reverse, 2000)
    maps = heatmap.maps_of(places, {"IP": (tags, SHIFT)}, {"a": Track(path)})

    moved = np.concatenate([tags.forward + SHIFT, tags.reverse - SHIFT, tags.midpoints])
    reads = np.bincount(moved, minlength=LENGTH) * 1e3 / (len(moved) / 1e6)
    track = pybigtools.open(str(path)).values("chr1", fillna=0)
    for ours, bases in zip(maps, (reads, track), strict=True):
        offsets = np.where(reverse[:, None], -1, 1) * np.arange(-2000, 2000)
        rows = bases[centres[:, None] + offsets].reshape(12, 80, 50).mean(axis=2)
        np.testing.assert_allclose(ours.image, rows.reshape(min(lines, 12), -1, 80).mean(axis=1))
        np.testing.assert_allclose(ours.profile, rows.mean(axis=0))


def test_a_thumbnail_shows_the_numbers_of_its_test_and_stops_at_the_contigs_end():
    result = Analysis(simulate_demo().dataset).run(Settings())
    peaks, model = result.peaks[:5], result.model
    *drawn, edge = thumbnails(result, np.append(result.summits[:5], 1 << 40))
    for summit, thumbnail in zip([*result.summits[:5], 1 << 40], [*drawn, edge], strict=True):
        steps = (result.model.ip.addresses - summit + 1000) // 20
        assert thumbnail.tags.tolist() == [np.sum(steps == step) for step in range(100)]
    assert [each.ip[50] for each in drawn] == pytest.approx(result.candidates.heights[peaks])
    middles = [each.background[len(each.background) // 2] for each in drawn]
    assert middles == pytest.approx(result.null_rates(peaks))
    left, reach = result.summits[0] - thumbnail_span(result) // 2, result.kernel.reach
    offsets = model.control.addresses - (left + 20 * np.arange(101))[:, None]
    weights = result.kernel.weights[np.clip(offsets + reach, 0, 2 * reach)] * (
        abs(offsets) <= reach
    )
    depth = len(model.ip) / len(model.control)
    assert drawn[0].control == pytest.approx(weights.sum(axis=1) * depth)
    assert not edge.ip[:50].any()
