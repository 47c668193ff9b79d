import numpy as np
import pytest

from stempeak.core.evidence.checks import cross_correlation as module
from stempeak.core.evidence.checks.cross_correlation import LAGS, cross_correlation
from stempeak.core.genome.addresses import address_of, contig_of, position_of
from stempeak.core.reads.dataset import Tags
from tests.read_files import load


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
    """SPP's correlation bin by bin, over each contig's span, weighted by its tags."""
    curves, weights = [], []
    for contig in contigs:
        plus, minus = (position_of(np.unique(t[contig_of(t) == contig])) for t in strands(tags))
        plus, minus = np.rint(plus / 5).astype(int), np.rint((minus + 1) / 5).astype(int)
        bins = np.arange(min(plus[0], minus[0]), max(plus[-1], minus[-1]) + 2)
        weights.append(len(plus) + len(minus))
        plus, minus = (np.histogram(each, bins)[0] for each in (plus, minus))
        plus, minus = plus - 5 * plus.mean(), minus - 5 * minus.mean()
        scale = np.sqrt((plus @ plus) * (minus @ minus))
        curves.append([plus @ np.roll(minus, -lag // 5) / scale for lag in lags])
    return np.average(curves, axis=0, weights=weights)


def test_the_curve_equals_a_dense_correlation():
    rng = np.random.default_rng(0)
    too_short = library(rng, 5000, 3000, 0, contig=1)
    tags = joined(library(rng, 200_000, 3000, 60), too_short, library(rng, 90_000, 500, 9, 90, 3))
    chosen = np.r_[0 : len(LAGS) : 7, len(LAGS) - 1]
    curve = cross_correlation(tags, 36)
    expected = dense(tags, [0, 3], LAGS[chosen])
    assert expected.max() > 0.02
    np.testing.assert_allclose(curve.values[chosen], expected, rtol=0.002)


def test_a_deep_library_is_sampled_without_bias(monkeypatch):
    tags = library(np.random.default_rng(1), 2_000_000, 50_000, 2000)
    whole = cross_correlation(tags, 36).smoothed
    monkeypatch.setattr(module, "_MAX_PAIRS", 500_000)
    sampled = cross_correlation(tags, 36).smoothed
    assert 0 < abs(sampled - whole).max() < 0.05 * whole.max()


@pytest.mark.parametrize("fragment", [60, 150, 400])
def test_the_fragment_length_is_found_beside_a_taller_phantom_peak(fragment):
    rng = np.random.default_rng(2)
    mappable = rng.integers(0, 1_000_000, 4000)
    tags = joined(library(rng, 1_000_000, 5000, 200, fragment), Tags(mappable, mappable + 99))
    curve = cross_correlation(tags, 100)
    assert abs(curve.fragment_length - fragment) <= 10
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
    assert enriched.nsc > 1.2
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


@pytest.mark.parametrize(
    ("name", "nsc", "rsc"),
    [
        ("foxa1/ip.bed.gz", 1.81, 1.96),
        ("ctcf/ip.bed.gz", 4.70, 1.68),
        ("ctcf_mouse/ip.bed.gz", 2.24, 2.14),
        ("gaf/ip_1.bam", 1.25, 1.28),
        ("gaf/ip_2.bam", 1.07, 1.24),
        ("gaf_embryo/ip_3.bam", 2.16, 0.87),
        ("ctcf/control.bed.gz", 1.04, None),
        ("ctcf_mouse/control.bed.gz", 1.02, None),
        ("gaf/control_1.bam", 1.03, None),
        ("foxa1/control.bed.gz", 1.24, None),
    ],
)
def test_real_reads_give_the_measures_of_phantompeakqualtools(data, name, nsc, rsc):
    sample = load(data / name).ip
    curve = cross_correlation(sample.tags, sample.files[0].read_length)
    assert curve.nsc == pytest.approx(nsc, abs=0.009)
    assert rsc is None or curve.rsc == pytest.approx(rsc, rel=0.01)
