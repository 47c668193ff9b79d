from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks import model_checks
from stempeak.core.evidence.checks.model_checks import Dispersion, regressions
from stempeak.core.evidence.checks.p_value_checks import (
    FDR_GRID,
    P_GRID,
    check_p_values,
    ranked_scores,
    single_rate_null,
)
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.settings import Settings
from stempeak.core.stem.kernel import default_shape
from stempeak.core.stem.shift import PeakModel
from tests.simulations import addresses, experiment


@pytest.fixture(scope="module")
def foxa1(data):
    files = [(data / "foxa1" / f"{name}.bed.gz",) for name in ("ip", "control")]
    return Analysis(load_dataset(Inputs(*files)))


def test_bin_moments_equal_those_of_the_dense_counts():
    rng = np.random.default_rng(0)
    contigs = [rng.integers(0, 30_000, 60) // 4 * 4 for _ in range(2)]
    contigs[0][:5] = 777
    dense = np.concatenate([np.bincount(each, minlength=30_000) for each in contigs])
    dense = dense.reshape(-1, 1000)[dense.reshape(-1, 1000).any(axis=1)]
    dispersion = Dispersion.of(addresses(*contigs))
    assert dispersion.means == pytest.approx(dense.mean(axis=1))
    assert dispersion.variances == pytest.approx(dense.var(axis=1, ddof=1))


def test_a_large_genome_is_shown_by_a_bounded_sample_of_whole_bins(monkeypatch):
    monkeypatch.setattr(model_checks, "_MAX_TAGS", 1000)
    monkeypatch.setattr(model_checks, "MAX_BINS", 500)
    dispersion = Dispersion.of(np.arange(0, 10**6, 100))
    assert 50 < len(dispersion.means) <= 100
    assert set(dispersion.means) == {0.01}
    for fit in regressions(Analysis(experiment()[0]).run()):
        assert 250 < len(fit.response) <= 500


def test_the_means_leave_out_the_peaks_that_lift_the_fit():
    for fit in regressions(Analysis(experiment(rate=0.002)[0]).run()):
        assert np.average(fit.means, weights=fit.sizes) == pytest.approx(0.002, rel=0.05)
        assert fit.bias == pytest.approx(2, rel=0.15)  # As many tags lie in the sites again.


def test_on_foxa1_the_nulls_are_valid_and_the_signal_stands_above_them(foxa1):
    checks = check_p_values(foxa1.run())
    assert (checks.empirical.cumulative <= P_GRID).all()
    assert (checks.theoretical <= P_GRID * (1 + 1e-9)).all()
    assert checks.empirical.peaks_at(0.01) == 0
    near_zero = P_GRID <= 0.05
    for null in (checks.empirical.cumulative, checks.theoretical):
        assert (checks.observed.cumulative > null)[near_zero].all()


def test_the_summaries_equal_counts_on_the_calls_themselves(foxa1):
    result = foxa1.run()
    checks, p_values = check_p_values(result), 10**-result.neg_log10_p
    assert checks.observed.cumulative == pytest.approx([np.mean(p_values <= p) for p in P_GRID])
    levels = FDR_GRID[::8]
    counts = [len(foxa1.run(Settings(fdr=level)).peaks) for level in levels]
    assert checks.observed.peaks_at(levels).tolist() == counts

    dataset = replace(foxa1.dataset, ip=foxa1.dataset.control, control=foxa1.dataset.ip)
    assert (
        checks.swapped.peaks_at(0.01) == len(Analysis(dataset, result.peak_model).run().peaks) > 0
    )

    ranks, scores = ranked_scores(result)
    above = scores >= -np.log10(0.01 * ranks / len(p_values))
    assert ranks[above].max() == len(result.peaks)


def test_only_a_change_before_the_fdr_level_calls_the_control_again(foxa1):
    checks = check_p_values(foxa1.run())
    assert check_p_values(foxa1.run(Settings(fdr=0.2))) is checks
    same_floor = check_p_values(foxa1.run(Settings(lambda_l=foxa1.dataset.mean_rate * (1 + 1e-9))))
    higher = check_p_values(foxa1.run(Settings(lambda_l=0.005)))
    assert same_floor.empirical.cumulative == pytest.approx(checks.empirical.cumulative, abs=1e-4)
    assert higher.swapped.peaks_at(0.1) < checks.swapped.peaks_at(0.1)


@pytest.mark.parametrize("rate", [0.0005, 0.003])
def test_the_theoretical_null_is_that_of_simulated_noise(rate):
    dataset, _ = experiment(sites=0, length=int(40_000 / rate), rate=rate, control=rate / 50)
    # The floor, which is the true rate, lies above the estimate once that is scaled down.
    result = Analysis(dataset, PeakModel.known(70, default_shape())).run(Settings(lambda_l=rate))
    lambda0 = result.candidates.lambda0
    candidates = replace(result.candidates, estimate=lambda _, some: lambda0[None, some] / 100)
    result = replace(result, candidates=candidates)
    p_values = 10 ** -result.null.neg_log10_p(candidates.heights, rate)
    seen = [np.mean(p_values <= p) for p in P_GRID]
    assert single_rate_null(result, rate) == pytest.approx(seen, abs=0.025)
    assert check_p_values(result).theoretical == pytest.approx(seen, abs=0.025)
