from dataclasses import replace
from pathlib import Path

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.one_file_peaks import one_file_peaks, one_file_warning
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.reads.dataset import FileReport, ReadSet
from stempeak.core.reads.filters import pooled
from stempeak.core.reads.origins import origins_of
from tests.read_files import load
from tests.simulated_studies import Design


def called(design):
    libraries, truth = design.draw(0)
    each = [library.reads.called().tags for library in libraries.each]
    files = [
        FileReport(Path(f"{n}.bed"), "BED", len(tags), len(tags), {}, len(tags), 36)
        for n, tags in enumerate(each)
    ]
    pool = pooled(each)
    ip = ReadSet(pool, tuple(files), origins_of(pool, each))
    return Analysis(replace(libraries.dataset(libraries.each[0]), ip=ip)).run(), truth


def test_pile_ups_are_named_with_their_files_and_stay_peaks():
    result, truth = called(Design((2,), 1_500_000, sites=200, pile_ups=5))
    rows, files = one_file_peaks(result)
    order = np.argsort(truth.pile_ups["A"])
    assert np.abs(result.summits[rows] - truth.pile_ups["A"][order]).max() < 100
    assert files.tolist() == (order // 5).tolist()
    assert distance_to_nearest(truth.pile_ups["A"], result.summits).max() < 100
    (warning,) = (each for each in assess(result).warnings if "one file" in each)
    assert "10 of the" in warning
    assert "5 on 0.bed, 5 on 1.bed" in warning


def test_replicates_of_unequal_depth_and_efficiency_give_no_warning():
    design = Design((3,), 1_500_000, sites=300, depths=(1, 3, 0.3))
    assert one_file_warning(called(design)[0]) is None


def test_beside_a_failed_file_the_strong_peaks_rest_on_the_other():
    result, _ = called(Design((2,), 600_000, sites=100, efficiencies=(2, 0)))
    rows, files = one_file_peaks(result)
    assert np.isin(np.flatnonzero(result.peak_columns["rank"] <= 10), rows).all()
    assert not files.any()


def test_real_replicates_give_none_either(data):
    for folder, pattern in (("er_breast", "BT474*.bam"), ("tup1_yeast", "Tup1_Ch*")):
        dataset = load(sorted((data / folder).glob(pattern)))
        assert dataset.ip.origins is not None
        assert one_file_warning(Analysis(dataset).run()) is None
