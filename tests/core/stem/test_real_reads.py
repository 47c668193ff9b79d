"""The paper's figures, on the paper's FoxA1 reads."""

from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.settings import Settings
from tests import measures


def load(folder):
    return load_dataset(Inputs((folder / "ip.bed.gz",), (folder / "control.bed.gz",)))


@pytest.fixture(scope="module")
def foxa1(data):
    return Analysis(load(data / "foxa1")).run()


def test_foxa1_gives_the_papers_model(foxa1):
    fit = foxa1.model.background.coefficients
    assert 54 <= foxa1.peak_model.shift <= 68
    assert 0.0065 <= foxa1.kernel.mode <= 0.0095
    assert 0.20 <= fit.a1 <= 0.33
    assert 0.46 <= fit.a2 <= 0.62
    assert 220 <= len(foxa1.peaks) <= 350


def test_foxa1_top_peaks_agree_with_macs3(foxa1, data):
    macs3 = np.loadtxt(data / "foxa1" / "macs3.narrowPeak", usecols=(1, 9), dtype=int).sum(axis=1)
    top = foxa1.peak_columns["summit"][foxa1.peak_columns["rank"] <= len(macs3)]
    assert np.mean(distance_to_nearest(macs3, top) <= 100) >= 0.8


def test_the_control_against_itself_gives_no_peak(foxa1):
    dataset = replace(foxa1.dataset, ip=foxa1.dataset.control)
    assert len(Analysis(dataset).run(Settings(shift=foxa1.peak_model.shift)).peaks) == 0


def test_mouse_ctcf_has_a_shift_near_half_its_fragment_length(data):
    assert 40 <= Analysis(load(data / "ctcf_mouse")).run().peak_model.shift <= 70


def test_the_kernel_on_two_humped_ctcf_sites_gives_one_peak_a_site(data):
    result = Analysis(load(data / "ctcf")).run()
    assert measures.close_share(result.summits) <= 0.05
    top = measures.ranked_summits(result)[:647]
    assert measures.motif_score(top, measures.ctcf_motifs(data)).calls_within_20 >= 150
