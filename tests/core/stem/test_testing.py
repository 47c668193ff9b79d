"""The shortlist, against a test of every candidate."""

from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.settings import METHODS, Settings
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.stem.testing import Tests as LazyTests
from tests.uneven_libraries import Library, bias

LIBRARIES = {
    "sparse": Library(rate=0.001, length=10_000_000),
    "uneven": Library((bias(2000, 0.5, 0.5),)),
    "deep": Library(rate=2, length=300_000, sites=30),
    "no site": Library(sites=0, length=1_000_000),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", LIBRARIES)
def test_peaks_and_their_q_are_those_of_testing_every_candidate(name, method):
    result = Analysis(LIBRARIES[name].draw(0)[0]).run(Settings(method=method))
    for floor in np.array([0, 0.1, 1, 3]) * result.lambda_l:
        whole, lazy = (
            LazyTests(result.model, replace(result.candidates), result.null, floor)
            for _ in range(2)
        )
        plain = BenjaminiHochberg.of(whole.neg_log10_p)
        for fdr in (0.001, 0.02, 0.07, 0.4, 0.95):
            peaks = lazy.significant(fdr)
            assert peaks.tolist() == plain.significant(fdr).tolist()
            q = lazy.neg_log10_q(lazy.scores(peaks), fdr)
            assert q == pytest.approx(plain.neg_log10_q(whole.neg_log10_p[peaks]))
            assert (lazy.scores(peaks) >= lazy.threshold(fdr, len(peaks))).all()
        assert "neg_log10_p" not in vars(lazy)
        every = plain.neg_log10_q(whole.neg_log10_p)
        quick = lazy.neg_log10_q(whole.neg_log10_p, quick=True)
        assert quick[~np.isnan(quick)] == pytest.approx(every[~np.isnan(quick)])
        assert lazy.neg_log10_q(whole.neg_log10_p) == pytest.approx(every)


def test_a_call_weighs_only_a_few_of_the_candidates():
    result = Analysis(LIBRARIES["sparse"].draw(0)[0]).run()
    assert len(result.peak_columns["rank"]) > 100
    assert len(result.tests.shortlist(0.01).indices) < len(result.candidates) / 20
    assert result.candidates._estimates.every is None
