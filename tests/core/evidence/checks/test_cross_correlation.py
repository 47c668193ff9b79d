import numpy as np
import pytest

from stempeak.core.evidence.checks import cross_correlation as module
from stempeak.core.evidence.checks.cross_correlation import LAGS, cross_correlation
from stempeak.core.genome.addresses import address_of, contig_of, position_of
from stempeak.core.reads.dataset import Tags


def library(rng, length, background, sites, fragment=150, contig=0):
    """Single-end tags, with duplicates, of uniform fragments and of 20 at each site."""
    centres = np.repeat(rng.integers(500, length - 500, sites), 20)
    centres += rng.integers(-30, 30, len(centres))
    centres = np.append(centres, rng.integers(500, length - 500, background))
    starts = address_of(contig, centres - fragment // 2)
    heads = rng.random(len(starts)) < 0.5
    return Tags(np.sort(starts[heads]), np.sort(starts[~heads] + fragment - 1))


def joined(*parts):
    return Tags(*(np.sort(np.concatenate(each)) for each in zip(*map(strands, parts), strict=True)))


def strands(tags):
    return tags.forward, tags.reverse


def dense(tags, contigs, lags):
    """Pearson's correlation base by base, over each contig's span, weighted by its tags."""
    curves, weights = [], []
    for contig in contigs:
        plus, minus = (position_of(each[contig_of(each) == contig]) for each in strands(tags))
        bases = np.arange(min(plus[0], minus[0]), max(plus[-1], minus[-1]) + 1)
        plus, minus, span = np.isin(bases, plus), np.isin(bases, minus), len(bases)
        curves.append(
            [
                np.corrcoef(
                    plus[max(-d, 0) : span - max(d, 0)], minus[max(d, 0) :][: span - abs(d)]
                )
                for d in lags - 1
            ]
        )
        weights.append(plus.sum() + minus.sum())
    return np.average(np.array(curves)[..., 0, 1], axis=0, weights=weights)


def test_the_curve_equals_a_dense_correlation():
    rng = np.random.default_rng(0)
    too_short = library(rng, 5000, 3000, 0, contig=1)
    tags = joined(library(rng, 200_000, 3000, 60), too_short, library(rng, 90_000, 500, 9, 90, 3))
    chosen = np.r_[0 : len(LAGS) : 37, len(LAGS) - 1]
    curve = cross_correlation(tags, 36)
    expected = dense(tags, [0, 3], LAGS[chosen])
    assert expected.max() > 0.02
    np.testing.assert_allclose(curve.values[chosen], expected, rtol=0.01, atol=1e-4)


def test_a_deep_library_is_sampled_without_bias(monkeypatch):
    tags = library(np.random.default_rng(1), 2_000_000, 50_000, 2000)
    whole = cross_correlation(tags, 36).smoothed
    monkeypatch.setattr(module, "_MOST_PAIRS", 500_000)
    sampled = cross_correlation(tags, 36).smoothed
    assert 0 < abs(sampled - whole).max() < 0.05 * whole.max()


@pytest.mark.parametrize("fragment", [60, 150, 400])
def test_the_fragment_length_is_found_beside_a_taller_phantom_peak(fragment):
    rng = np.random.default_rng(2)
    mappable = rng.integers(0, 1_000_000, 4000)
    tags = joined(library(rng, 1_000_000, 5000, 200, fragment), Tags(mappable, mappable + 99))
    curve = cross_correlation(tags, 100)
    assert abs(curve.fragment_length - fragment) < 10
    assert curve.rsc < 0.8 < 1.05 < curve.nsc


def test_nsc_and_rsc_follow_encode():
    values = np.select([abs(LAGS - 200) < 40, abs(LAGS - 36) < 4], [0.5, 0.3], 0.2)
    curve = module.CrossCorrelation(LAGS, values, 1e-6, 36)
    assert (curve.nsc, curve.rsc) == pytest.approx((2.5, 3))


def test_a_pair_does_not_agree_with_itself():
    rng = np.random.default_rng(3)
    noise = rng.integers(500, 3_000_000, 40_000)
    sites = np.repeat(rng.integers(500, 3_000_000, 300), 30) + rng.integers(-30, 30, 9000)

    def curve(midpoints):
        lengths = rng.integers(190, 211, len(midpoints), np.int32)
        return cross_correlation(Tags(midpoints=np.sort(midpoints), fragment_lengths=lengths), None)

    assert curve(noise).nsc < 1.05
    enriched = curve(np.append(noise, sites))
    assert enriched.nsc > 10
    assert abs(enriched.lags[enriched.smoothed.argmax()] - 200) < 10
    assert (enriched.fragment_length, enriched.rsc) == (200, None)


@pytest.mark.parametrize(
    "tags",
    [
        Tags(forward=np.arange(0, 50_000, 7)),
        Tags(np.array([5]), np.array([90])),
        Tags(np.arange(20_000), np.arange(20_000)),
        Tags(np.array([5, 50_000]), np.array([address_of(1, 9)])),
    ],
    ids=["one strand", "short", "saturated", "strands apart"],
)
def test_there_is_no_curve_where_none_is_defined(tags):
    assert cross_correlation(tags, 36) is None
