from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.reads.dataset import Sample, Tags
from stempeak.core.study.libraries import Libraries
from stempeak.core.study.library_checks import assess_study
from stempeak.core.study.study_analysis import StudyAnalysis
from tests.simulated_studies import Design

DESIGN = Design(length=800_000, sites=120, changed=40)


def warnings(libraries, **reads):
    """With other reads in place of those of the named libraries."""
    each = (
        replace(one, dataset=replace(one.dataset, ip=reads.get(one.name, one.dataset.ip)))
        for one in libraries.each
    )
    return assess_study(StudyAnalysis(Libraries(tuple(each))).run()).warnings


@pytest.fixture(scope="module")
def good():
    return DESIGN.draw(0)[0]


def test_good_libraries_get_no_warning(good):
    quality = assess_study(StudyAnalysis(good).run())
    assert quality.warnings == ()
    assert np.sign(quality.columns["pc1"]).tolist() == [-1, -1, -1, 1, 1, 1]
    assert quality.likeness.correlation == pytest.approx(np.corrcoef(quality.likeness.logs))


def test_a_swap_names_both_libraries(good):
    found = warnings(good, A_3=good.each[3].dataset.ip, B_1=good.each[2].dataset.ip)
    assert [each.split(":")[0] for each in found] == [
        "A_3 may be mislabelled",
        "B_1 may be mislabelled",
    ]


def test_a_failed_library_is_told_from_a_shallow_one():
    (failed,) = warnings(replace(DESIGN, efficiencies=(1, 0.02, 1, 1, 1, 1)).draw(0)[0])
    assert failed.startswith("A_2 looks failed")
    (shallow,) = warnings(replace(DESIGN, depths=(1, 0.06, 1, 1, 1, 1)).draw(0)[0])
    assert shallow.startswith("A_2 is weak or shallow")


def test_samples_that_do_not_differ_are_not_called_mislabelled():
    (warning,) = warnings(replace(DESIGN, changed=0).draw(0)[0])
    assert "No library clearly belongs to another sample" in warning


def test_one_library_given_as_two(good):
    tags = good.each[0].dataset.ip.tags
    found = warnings(good, A_2=Sample(Tags(tags.forward[::2], tags.reverse[::2])))
    assert found[0].startswith("A_2 and A_1 may be one library")
