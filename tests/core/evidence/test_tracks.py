"""What is drawn, against every base."""

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.tracks import preview_of, window_of
from stempeak.core.genome.addresses import Locus
from stempeak.core.settings import Settings
from tests.simulations import experiment

PIXELS = 200
LOCI = [Locus("chr1", 19_900, 20_000), Locus("chr1", 17_003, 22_001), Locus("chr1", 0, 3_000_000)]


@pytest.fixture(scope="module")
def analysis():
    return Analysis(experiment()[0])


def inside(addresses, locus):
    return addresses[(addresses >= locus.start) & (addresses < locus.end)]


@pytest.mark.parametrize("locus", LOCI, ids=str)
def test_a_window_loses_no_tag_and_no_height_and_is_bounded_by_pixels(analysis, locus):
    result = analysis.run()
    window = window_of(result, locus, PIXELS)
    assert window.ip.counts.sum() == len(inside(result.model.ip.addresses, locus))
    assert window.control.counts.sum() == len(inside(result.model.control.addresses, locus))
    by_strand = window_of(result, locus, PIXELS, stranded=True).ip
    assert by_strand.reverse.sum() == len(inside(result.dataset.ip.tags.reverse, locus))

    counts = np.bincount(result.model.ip.addresses, minlength=3_000_000)
    start = max(locus.start - 400, 0)
    dense = np.convolve(counts[start : locus.end + 400], result.kernel.weights, "same")
    assert window.curve.y.max() == pytest.approx(
        dense[locus.start - start : locus.end - start].max()
    )
    assert max(map(len, (window.ip.x, window.curve.x, window.maxima["position"]))) <= 2 * PIXELS

    shown = window.maxima["position"][window.maxima["significant"]]
    for summit in inside(result.summits, locus):
        assert np.abs(shown - summit).min() < window.bin_size


def test_a_preview_is_the_smoothed_row_of_the_call_to_come(analysis):
    result = analysis.run(Settings(kernel_width=201))
    preview = preview_of(result.model, result.kernel, result.lambda_l, LOCI[1], PIXELS)
    window = window_of(result, LOCI[1], PIXELS)
    assert preview.pending
    assert not window.pending
    assert not preview.maxima["significant"].any()
    np.testing.assert_array_equal(preview.curve.y, window.curve.y)
