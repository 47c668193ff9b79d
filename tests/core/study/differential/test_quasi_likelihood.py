"""The test of the counts, against edgeR and against simulation."""

import numpy as np
import pytest
from scipy.stats import false_discovery_control

from stempeak.core.study.differential.design import design_matrix
from stempeak.core.study.differential.glm import DispersionTrend, fit_glm
from stempeak.core.study.differential.quasi_likelihood import QuasiLikelihood
from tests.edger import edger


def draw(seed, sites=1500, replicates=3, noise=0.2, spread=0.0, changed=0.1, paired=False):
    """Counts, the design, the offsets and the changed sites. `spread` varies the noise by site."""
    rng, is_sample = np.random.default_rng(seed), np.repeat([False, True], replicates)
    design = design_matrix(is_sample, [str(n) for n in range(replicates)] * 2 if paired else None)
    offsets = rng.normal(0, 0.3, 2 * replicates) + rng.normal(0, 0.1, (sites, 2 * replicates))
    is_changed = np.arange(sites) < changed * sites
    effects = rng.normal(3.8, 1, (sites, 1)) + 0.5 * rng.normal(size=(sites, design.shape[1]))
    effects[:, -1] = is_changed * rng.choice([-1.1, 1.1], sites)
    dispersions = (noise * np.exp(spread * rng.normal(size=(sites, 1)))) ** 2
    means = np.exp(offsets + effects @ design.T)
    counts = rng.poisson(means * rng.gamma(1 / dispersions, dispersions, means.shape))
    return counts.astype(float), design, offsets, is_changed


def p_values(counts, design, offsets, offset_variance=0.0):
    trend = DispersionTrend.fit(counts, design, offsets)
    return QuasiLikelihood.fit(counts, design, offsets, trend).test(offsets, offset_variance)[1]


@pytest.mark.parametrize("options", [{}, {"replicates": 2}, {"paired": True}, {"spread": 0.5}])
@pytest.mark.slow
def test_it_agrees_with_edger(options):
    counts, design, offsets, is_changed = draw(0, **options)
    coefficients, deviance, dispersions, theirs = edger(counts, design, offsets)
    fit, plain = fit_glm(counts, design, offsets, np.full(len(counts), 0.1)), counts.all(axis=1)
    assert fit.coefficients[plain, -1] == pytest.approx(coefficients[plain], abs=2e-3)
    assert fit.deviance == pytest.approx(deviance, abs=0.01)
    trend = DispersionTrend.fit(counts, design, offsets).at(counts)
    assert np.median(trend / dispersions) == pytest.approx(1, abs=0.15)
    ours = p_values(counts, design, offsets)
    # Far past significance our allowance for outliers makes p larger.
    assert np.corrcoef(np.log(np.maximum([ours, theirs], 1e-4)))[0, 1] > 0.98
    assert np.median(np.abs(np.log(ours / theirs))) < 0.05
    found, by_edger = ((false_discovery_control(p) <= 0.05) & is_changed for p in (ours, theirs))
    assert found.sum() >= 0.9 * by_edger.sum() > 30


def test_tight_replicates_are_seen_to_be_tight():
    counts, design, offsets, _ = draw(0, replicates=2, noise=0.1)
    trend = DispersionTrend.fit(counts, design, offsets)
    assert trend.at(np.array([[100.0]]))[0] == pytest.approx(0.01, rel=0.25)


@pytest.mark.parametrize(
    ("options", "studies"),
    [
        ({"sites": 600, "replicates": 2, "spread": 0.5, "noise": 0.15}, 40),
        ({"sites": 600, "paired": True}, 15),
        ({"sites": 25, "replicates": 2, "spread": 0.3, "changed": 0}, 150),
    ],
)
@pytest.mark.slow
def test_the_fdr_holds(options, studies):
    shares = []
    for seed in range(studies):
        *tables, is_changed = draw(seed, **options)
        called = false_discovery_control(p_values(*tables)) <= 0.05
        shares.append((called & ~is_changed).sum() / max(called.sum(), 1))
    assert np.mean(shares) <= 0.05 + 2 * np.std(shares) / np.sqrt(studies)


def test_outliers_are_no_changes_and_cost_the_other_sites_little():
    counts, design, offsets, is_changed = draw(0)
    clean = false_discovery_control(p_values(counts, design, offsets)) <= 0.05
    counts[-45:, 4] = 8 * counts[-45:, 4] + 20
    called = false_discovery_control(p_values(counts, design, offsets)) <= 0.05
    assert called[-45:].sum() <= 3
    assert (called & is_changed).sum() >= 0.8 * (clean & is_changed).sum()


def test_an_error_that_replicates_share_is_allowed_for():
    counts, design, offsets, _ = draw(0, changed=0)
    offsets = offsets + np.outer(
        np.random.default_rng(1).normal(0, 0.3, len(counts)), design[:, -1]
    )
    ignored, allowed = (p_values(counts, design, offsets, each) for each in (0, 0.09))
    assert np.mean(ignored < 0.05) > 0.15
    assert np.mean(allowed < 0.05) == pytest.approx(0.05, abs=0.02)


def test_a_sample_with_no_tag_is_a_finite_and_clear_change():
    counts, design, offsets, _ = draw(0, sites=300, changed=0)
    counts[:20] = [40, 55, 48, 0, 0, 0]
    p = p_values(counts, design, offsets)
    assert (p[:20] < 1e-3).all()
    assert np.isfinite(p).all()
