"""The product against the published method, as core/stem/reference.py spells it out."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import false_discovery_control

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.simulation.demo import simulate_demo
from stempeak.core.stem import reference


@pytest.fixture(scope="module")
def product():
    return Analysis(simulate_demo().dataset).run()


def joined(product, addresses):
    """Return positions on one chromosome that is made of the demo's contigs, end to end."""
    starts = np.append(0, np.cumsum(product.genome.lengths))
    return starts[contig_of(addresses)] + position_of(addresses)


def strands(product, reads):
    return joined(product, reads.tags.forward), joined(product, reads.tags.reverse)


def test_it_imports_nothing_from_the_product():
    nodes = list(ast.walk(ast.parse(Path(reference.__file__).read_text(encoding="utf-8"))))
    names = [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.split(".")[0] for name in names} == {"typing", "numpy", "scipy"}


def test_with_the_products_shift_and_kernel_it_gives_the_same_maxima(product):
    tags = strands(product, product.dataset.ip)
    ip = reference.align_strands(tags, product.peak_model.shift, product.genome.lengths.sum())
    smoothed = reference.smooth(ip, product.kernel.weights)
    maxima = reference.local_maxima(smoothed)
    assert (smoothed[maxima] == smoothed[maxima + 1]).sum() > 100  # Ties are common.
    np.testing.assert_array_equal(maxima, joined(product, product.candidates.addresses))
    np.testing.assert_array_equal(smoothed[maxima], product.candidates.heights)
    kernel = reference.make_kernel(product.peak_model.shape)
    np.testing.assert_allclose(kernel, product.kernel.weights, atol=1e-10)


def test_from_the_tags_alone_it_gives_nearly_the_same_peaks(product):
    dataset = product.dataset
    ip = strands(product, dataset.ip)
    control = strands(product, dataset.control)
    # The demo has about 420 sites, so most of the paper's 1,000 highest maxima would be noise.
    peaks = reference.call_peaks(ip, control, product.genome.lengths.sum(), n=200)

    fit = product.model.background.coefficients
    assert peaks.shift == pytest.approx(product.peak_model.shift, abs=2)
    assert peaks.w.max() == pytest.approx(product.kernel.mode, rel=0.03)
    assert peaks.a == pytest.approx([fit.a1, fit.a2], abs=0.005)
    near = np.abs(peaks.positions[:, None] - joined(product, product.summits)) <= 20
    assert near.any(axis=0).mean() > 0.97
    assert near.any(axis=1).mean() > 0.97
    order = list(zip(peaks.p, -peaks.snr, strict=True))
    assert order == sorted(order)


@pytest.mark.parametrize("rate", [0.004, 0.02])
def test_its_null_distribution_is_the_products(product, rate):
    heights = rate + product.kernel.mode * np.array([1, 1.5, 2.5])
    rng = np.random.default_rng(0)
    survival = reference.simulate_survival(heights, rate, product.kernel.weights, rng)
    assert -np.log10(survival) == pytest.approx(product.null.neg_log10_p(heights, rate), abs=0.15)


@pytest.mark.parametrize("fdr", [1e-30, 0.01, 0.2])
def test_its_benjamini_hochberg_is_scipys(fdr):
    p = np.repeat(np.random.default_rng(0).random(200) ** 3, 2)
    expected = false_discovery_control(p) <= fdr
    np.testing.assert_array_equal(reference.benjamini_hochberg(p, fdr), expected)
