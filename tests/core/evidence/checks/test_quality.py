import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import simulate_demo
from tests.read_files import load, random_reads, write_reads


@pytest.fixture(scope="module")
def demo():
    return Analysis(simulate_demo().dataset)


def test_frip_counts_the_shifted_tags_in_peaks(demo):
    result = demo.run()
    tags = result.model.ip.addresses
    inside = sum(((a <= tags) & (tags < b)).sum() for a, b in np.transpose(result.peak_intervals))
    quality = assess(result)
    assert quality.frip == inside / len(tags) > 0.05
    assert quality.warnings == ()


def test_the_curve_serves_every_setting_and_goes_with_its_reads():
    analysis = Analysis(simulate_demo().dataset)
    strict, loose = (assess(analysis.run(Settings(fdr=fdr))) for fdr in (1e-6, 0.1))
    assert strict.cross_correlation is loose.cross_correlation
    assert strict.frip < loose.frip
    curve = weakref.ref(strict.cross_correlation)
    del analysis, strict, loose
    gc.collect()
    assert curve() is None


@pytest.mark.parametrize("keep_dup", [1, "all"])
def test_nrf_is_of_the_library_whatever_is_kept(tmp_path, keep_dup):
    reads = list(set(random_reads())) * 4
    result = Analysis(load(write_reads(tmp_path / "ip.bed", reads), keep_dup=keep_dup)).run()
    quality = assess(result)
    assert quality.nrf == 0.25
    assert any(warning.startswith("NRF is 0.25, under") for warning in quality.warnings)


def test_swapped_samples_give_no_peak_and_a_hint(demo):
    swapped = replace(demo.dataset, ip=demo.dataset.control, control=demo.dataset.ip)
    warnings = assess(Analysis(swapped).run(Settings(method="refined"))).warnings
    assert "which files were given as which" in " ".join(warnings)


def test_no_peak_comes_with_its_reason(demo):
    def reason(result):
        assert not len(result.peaks)
        return assess(result).warnings[0]

    assert "λ_L is 50, well above" in reason(demo.run(Settings(lambda_l=50)))
    itself = replace(demo.dataset, ip=demo.dataset.control)
    assert "may be too weak" in reason(Analysis(itself).run(Settings(fdr=1e-9)))
