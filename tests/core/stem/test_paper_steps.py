"""The steps of docs/methods.md, worked out again from the reads and the public tables."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import stempeak
from tests.read_files import reads_of, write_reads
from tests.uneven_libraries import Library, features

# The background is uneven on purpose, and the call says so.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LENGTH = 600_000
LIBRARY = Library((features(20_000, 600, 5), features(60_000, 15_000, 3)), LENGTH, sites=60)


@pytest.fixture(scope="module")
def dataset():
    return LIBRARY.draw(0)[0]


@pytest.fixture(scope="module")
def calls(dataset, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reads")
    ip, control = (
        write_reads(folder / name, [read for read in reads if read.start >= 0])
        for name, sample in (("ip.bed", dataset.ip), ("control.bed", dataset.control))
        for reads in [reads_of(dataset.genome, sample.tags)]
    )
    return stempeak.call(ip, control, method="paper", fdr=0.05)


def shifted(sample, calls):
    """Return the number of tags on each base, after duplicates are dropped and the rest moved."""
    shift = calls.record["shift"]
    forward = np.unique(sample.tags.forward) + shift
    reverse = np.unique(sample.tags.reverse) - shift
    return np.bincount(np.append(forward, reverse).clip(0, LENGTH - 1), minlength=LENGTH)


def inner(calls):
    """Return the maxima whose windows no end of the contig cuts."""
    return calls.candidates.query("10_000 < position < 590_000")


def test_a_height_is_the_shifted_ip_under_the_kernel(dataset, calls):
    smoothed = np.convolve(shifted(dataset.ip, calls), calls.record["kernel"], "same")
    maxima = inner(calls)
    np.testing.assert_allclose(maxima.height, smoothed[maxima.position], rtol=1e-5)


def test_the_background_is_the_shifted_controls_two_averages(dataset, calls):
    a1, a2 = calls.record["a1"], calls.record["a2"]
    assert min(a1, a2, abs(a1 - a2)) > 0.05
    before = pd.Series(np.append(0, np.cumsum(shifted(dataset.control, calls))))
    maxima = inner(calls)

    def average(window):
        starts = maxima.position.to_numpy() - window // 2
        return (before[starts + window].to_numpy() - before[starts].to_numpy()) / window

    np.testing.assert_allclose(maxima.lambda0, a1 * average(1000) + a2 * average(10_000), rtol=1e-5)
    np.testing.assert_allclose(maxima.snr, maxima.height / maxima.lambda0)


def test_the_null_rate_is_the_larger_of_the_background_and_the_floor(calls):
    floor = calls.record["lambda_l"]
    assert floor == pytest.approx(calls.record["ip_tags"] / calls.record["genome_size"])
    maxima = calls.candidates
    under = maxima.lambda0 < floor
    assert 0.1 < under.mean() < 0.9
    with_no_floor = calls.with_settings(lambda_l=0).candidates
    np.testing.assert_allclose(maxima.neg_log10_p[~under], with_no_floor.neg_log10_p[~under])
    assert maxima[under].sort_values("height").neg_log10_p.is_monotonic_increasing
    peaks = calls.peaks
    np.testing.assert_allclose(peaks.enrichment, peaks.height / np.maximum(peaks.lambda0, floor))


def test_benjamini_hochberg_runs_over_all_maxima(calls):
    peaks, maxima = calls.peaks, calls.candidates
    q = false_discovery_control(10**-maxima.neg_log10_p)
    np.testing.assert_allclose(10**-maxima.neg_log10_q, q, rtol=1e-6)
    assert peaks.summit.tolist() == maxima.position[q <= 0.05].tolist()
    threshold = 10 ** -calls.record["neg_log10_p_threshold"]
    assert threshold == pytest.approx(0.05 * len(peaks) / len(maxima), rel=1e-5)
