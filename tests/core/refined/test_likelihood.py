"""The compiled fit against the likelihood written out."""

import numpy as np
import pytest
from scipy.optimize import minimize

from stempeak.core.reads.dataset import Tags
from stempeak.core.refined.sites import fit_sites, site_model
from stempeak.core.simulation.poisson_reads import draw_background, draw_sites, make_genome
from stempeak.core.stem.kernel import SHAPE_OFFSETS
from stempeak.core.stem.tags import shift_tags
from tests.simulations import BELL, TWO_HUMPED

RATE = 0.002
SHARES = np.array([0.5, 0.5, 0])


def fitted(seed, sites, tags, seeds, shape=TWO_HUMPED):
    rng = np.random.default_rng(seed)
    genome = make_genome({"chr1": int(max(sites)) + 5000})
    strands = Tags(
        *(
            np.union1d(
                draw_sites(rng, np.array(sites), rng.poisson(np.array(tags) / 2), shape[::sign]),
                draw_background(rng, np.array([RATE / 2]), int(genome.lengths[0])),
            )
            for sign in (1, -1)
        )
    )
    ip, seeds = shift_tags(strands, 0, genome), np.array(seeds)
    model = site_model(np.stack([shape, shape[::-1], shape]), SHARES, strands)
    return ip, model, fit_sites(ip, model, seeds, 0.0 * seeds, np.full(len(seeds), RATE))


def best_fit(ip, model, positions, amplitudes):
    """The highest log likelihood of the occupied bases from this start, and where it is."""

    def loss(values):
        rates = np.full(len(ip), RATE)
        for at, amplitude in values.reshape(2, -1).T:
            for kind in (0, 1):
                own = ip.kinds == kind
                shape = np.interp(ip.addresses[own] - at, SHAPE_OFFSETS, model.shapes[kind])
                rates[own] += abs(amplitude) * shape
        occupied = np.log(np.expm1(model.crowding[ip.kinds] * rates)).sum()
        return np.abs(values[len(positions) :]).sum() - occupied

    found = minimize(loss, np.array([*positions, *amplitudes], float), method="Powell")
    return -found.fun, *found.x.reshape(2, -1)


@pytest.mark.parametrize("tags", [30, 600])
@pytest.mark.parametrize("seed", range(3))
def test_one_site_is_fitted_where_the_likelihood_is_highest(seed, tags):
    ip, model, sites = fitted(seed, [5000], [tags], [5040])
    _, (at,), (amplitude,) = best_fit(ip, model, [5000], [tags])
    assert sites.summits.tolist() == pytest.approx([at], abs=6)
    assert sites.amplitudes[0] == pytest.approx(amplitude, rel=0.05)
    assert sites.evidence[0] == np.inf


@pytest.mark.parametrize("seed", range(3))
def test_the_evidence_for_a_second_site_is_its_gain_in_log_likelihood(seed):
    ip, model, sites = fitted(seed, [5000, 5300], [80, 25], [5000, 5300])
    two, positions, _ = best_fit(ip, model, [5000, 5300], [80, 25])
    one = best_fit(ip, model, [5000], [100])[0]
    assert sites.summits.tolist() == pytest.approx(positions, abs=10)
    # The gain is discounted for the misfit of the stronger site's shape.
    assert 0.75 * (two - one) < sites.evidence[1] <= two - one + 0.5


@pytest.mark.parametrize("shape", [BELL, TWO_HUMPED], ids=["bell", "two-humped"])
def test_a_single_site_gains_a_second_no_more_often_than_the_ceiling_says(shape):
    where = np.arange(1, 4001) * 5000
    sites = fitted(0, where, np.full(len(where), 40), where, shape)[2]
    further = sites.ceilings[np.isfinite(sites.ceilings)]
    for level in (2.1, 3):
        expected = len(where) * 10**-level
        assert np.sum(further >= level) <= expected + 2 * np.sqrt(expected)


def test_a_site_too_deep_to_fit_whole_keeps_its_place_and_its_size():
    rng, where = np.random.default_rng(0), np.array([5000, 9000])
    strands = Tags(*(np.sort(draw_sites(rng, where, np.array([20_000, 30]), BELL)) for _ in "+-"))
    ip = shift_tags(strands, 0, make_genome({"chr1": 20_000}))
    model = site_model(np.tile(BELL, (3, 1)), SHARES, strands)
    model = model._replace(crowding=np.full(3, 1e-6), clumping=1.0)
    sites = fit_sites(ip, model, where, 0.0 * where, np.full(2, RATE))
    assert sites.summits == pytest.approx(where, abs=15)
    assert sites.amplitudes == pytest.approx([40_000, 60], rel=0.05)
