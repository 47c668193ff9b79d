import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import contig_of
from stempeak.core.simulation.demo import RECIPE_RANGES, Recipe, simulate_demo
from stempeak.core.support.errors import InputError


def test_a_seed_gives_the_same_reads_and_another_gives_others():
    first, again, other = (simulate_demo(Recipe(seed)).dataset.ip.tags for seed in (4, 4, 5))
    assert np.array_equal(first.forward, again.forward)
    assert len(np.intersect1d(first.forward, other.forward)) < 0.05 * len(first.forward)


def test_it_has_sites_of_many_strengths_and_close_pairs_on_every_contig():
    demo = simulate_demo(Recipe(spacing=222))
    paired = demo.sites[1:][np.diff(demo.sites) == 222]
    assert set(contig_of(paired).tolist()) == {0, 1, 2}
    assert demo.site_tags.max() > 20 * demo.site_tags.min()
    assert "simulated" in demo.dataset.notes[0]


def test_depth_scales_both_samples_and_strength_only_the_sites():
    usual, deep, strong = (
        simulate_demo(r).dataset for r in (Recipe(), Recipe(depth=2), Recipe(strength=2))
    )
    assert len(deep.control.tags) / len(usual.control.tags) == pytest.approx(2, rel=0.05)
    assert len(deep.ip.tags) / len(usual.ip.tags) == pytest.approx(2, rel=0.07)
    assert len(strong.control.tags) / len(usual.control.tags) == pytest.approx(1, rel=0.05)
    assert len(strong.ip.tags) - len(usual.ip.tags) > 5000


@pytest.mark.parametrize("corner", [(0.1, 0.1), (5, 4)])
def test_the_extremes_of_the_sandbox_can_be_called(corner):
    demo = simulate_demo(Recipe(0, *corner, spacing=RECIPE_RANGES["spacing"][0]))
    assert len(Analysis(demo.dataset).run().candidates) > 1000


@pytest.mark.parametrize("depth", [0, 6, float("nan")])
def test_a_recipe_out_of_range_is_refused(depth):
    with pytest.raises(InputError, match=r"The depth is .* Give 0\.1 to 5"):
        Recipe(depth=depth)
