import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.checks.library_checks import assess_study
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.study_analysis import DEFAULT_SETTINGS, analyses_of
from tests.real_libraries import STUDIES


def run(sheet, genome_size=None):
    inputs = StudyInputs.of_sheet(sheet, Inputs((), genome_size=genome_size))
    return analyses_of(inputs)[0].run()


@pytest.mark.parametrize("folder", STUDIES)
def test_replicates_lie_together_and_none_is_accused(data, folder):
    study = run(data / folder / "samples.csv", STUDIES[folder])
    quality, samples = assess_study(study), np.array([e.sample for e in study.libraries.each])
    points = quality.similarity.components
    nearest = np.argsort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1]
    assert samples[nearest].tolist() == samples.tolist()
    assert [w for w in quality.warnings if "default kernel" not in w and "ENCODE" not in w] == []


def test_er_rises_everywhere_after_oestradiol_and_falls_nowhere(data):
    study = run(data / "er_timecourse/samples.csv", 35_000_000)
    by_default, by_background = (contrast(study, "t45", "t0", by) for by in ("sites", "background"))
    assert by_default.summary[0].startswith("Binding rises at most sites together")
    assert by_background.up.sum() >= 200
    for each in (by_default, by_background):
        assert not ((each.q <= 0.05) & (each.log2_fold_change < 0)).any()
    assert [each for each in assess_study(study).warnings if "ENCODE" not in each] == []


@pytest.mark.parametrize(
    ("folder", "size", "sample", "least"),
    [("cebpb_shallow", None, "cebpb", 80), ("pha4_worm", 900_000, "embryo", 26)],
)
def test_shallow_replicates_reproduce_their_sites(data, folder, size, sample, least):
    assert run(data / folder / "samples.csv", size).samples[sample].reproducible.sum() >= least


def test_a_samples_peaks_are_those_of_its_own_call(data):
    """Its reads end before the other sample's, and have no header."""
    inputs = StudyInputs.of_sheet(data / "pha4_worm/samples.csv", Inputs(()))
    both = analyses_of(inputs)[0].libraries.pooled("L1"), load_dataset(inputs.of_sample("L1"))
    in_study, alone = (Analysis(each).run(DEFAULT_SETTINGS).peak_columns for each in both)
    np.testing.assert_equal(in_study, alone)


def test_nrsf_is_reproducible_and_its_mocks_are_not(data, tmp_path):
    def reproducible(*pairs):
        folder = data / "nrsf_jurkat"
        rows = [
            f"x,{ip},{folder / ip}.bed.gz," + (control and f"{folder / control}.bed.gz")
            for ip, control in pairs
        ]
        (tmp_path / "s.csv").write_text("\n".join(["sample,replicate,reads,control", *rows]))
        return run(tmp_path / "s.csv").samples["x"].reproducible.sum()

    assert reproducible(("chipFC1592", "mockFC1592"), ("chipFC2002", "mockFC2002")) >= 70
    assert reproducible(("mockFC1592", ""), ("mockFC2002", "")) <= 1
