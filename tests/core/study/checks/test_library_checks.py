from dataclasses import replace

import numpy as np
import pytest

from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.filters import pooled
from stempeak.core.study.checks.library_checks import assess_study
from stempeak.core.study.study_analysis import StudyAnalysis
from tests.simulated_studies import Design, with_reads

DESIGN = Design(length=800_000, sites=120, changed=40)


def warnings(libraries, **tags):
    """Those that compare the libraries, and not ENCODE's measures of each."""
    found = assess_study(StudyAnalysis(with_reads(libraries, **tags)).run()).warnings
    return tuple(each for each in found if "ENCODE" not in each)


def tags_of(libraries, row):
    return libraries.each[row].reads.counted()


@pytest.fixture(scope="module")
def good():
    return DESIGN.draw(0)[0]


def test_good_libraries_get_no_warning(good):
    quality = assess_study(StudyAnalysis(good).run())
    assert quality.warnings == ()
    assert np.sign(quality.columns["pc1"]).tolist() == [-1, -1, -1, 1, 1, 1]
    assert quality.similarity.correlation == pytest.approx(np.corrcoef(quality.similarity.logs))


def test_a_swap_names_both_libraries(good):
    found = warnings(good, A_3=tags_of(good, 3), B_1=tags_of(good, 2))
    assert [each.split(":")[0] for each in found] == [
        "A_3 may be mislabelled",
        "B_1 may be mislabelled",
    ]


def test_a_failed_library_is_told_from_a_shallow_one():
    (failed,) = warnings(replace(DESIGN, efficiencies=(1, 0.02, 1, 1, 1, 1)).draw(0)[0])
    assert failed.startswith("A_2 looks failed")
    (shallow,) = warnings(replace(DESIGN, depths=(1, 0.06, 1, 1, 1, 1)).draw(0)[0])
    assert shallow.startswith("A_2 is weak or shallow")


@pytest.mark.parametrize(
    "changes",
    [
        {"changed": 0},
        {"donors": 0.8},
        {"overall": 0.3},
        {"widths": (40, 40, 40, 100, 100, 100)},
        {"noise": 0.001},
        {"strength": 500, "rate": 0.05},
    ],
)
@pytest.mark.slow
def test_ordinary_designs_get_no_warning(changes):
    study, _ = replace(DESIGN, **changes).run()
    assert assess_study(study).warnings == ()


def test_donors_look_like_swaps_unless_they_are_batches_and_a_swap_still_shows():
    paired = replace(DESIGN, donors=1.0, changed=20, noise=0.1).draw(0)[0]
    unnamed = replace(paired, each=tuple(replace(each, batch="") for each in paired.each))
    assert "say so in a batch column" in warnings(unnamed)[0]
    found = warnings(paired, A_3=tags_of(paired, 5), B_3=tags_of(paired, 2))
    assert [each.split()[0] for each in found] == ["A_3", "B_3"]


def test_one_library_given_as_two(good):
    tags = tags_of(good, 0)
    found = warnings(good, A_2=Tags(tags.forward[::2], tags.reverse[::2]))
    assert found[0].startswith("A_2 and A_1 may be one library")


def test_lanes_given_as_replicates():
    libraries = replace(DESIGN, sites=220, strength=150, noise=0.3).draw(0)[0]
    tags, rng = tags_of(libraries, 1), np.random.default_rng(0)
    forward, reverse = (rng.random(len(each)) < 0.5 for each in (tags.forward, tags.reverse))
    one = Tags(tags.forward[forward], tags.reverse[reverse])
    other = Tags(tags.forward[~forward], tags.reverse[~reverse])
    (warning,) = warnings(libraries, A_2=one, A_3=other)
    assert warning.startswith(
        "Some replicates of A may be lanes of one library: A_2 and A_3 differ"
    )


@pytest.mark.parametrize(("by", "reason"), [(80, "bp or more apart"), (1500, "share 0% of")])
@pytest.mark.slow
def test_two_factors_are_noticed_unless_the_sheet_calls_them_one(good, by, reason):
    moved = {}
    for row in (3, 4, 5):
        tags = tags_of(good, row)
        moved[good.names[row]] = Tags(*(e[e < 790_000] + by for e in (tags.forward, tags.reverse)))
    (warning,) = warnings(good, **moved)
    assert "do not look like one factor, but like 2 (A_1, A_2, A_3; B_1, B_2, B_3)" in warning
    assert reason in warning
    assert warnings(replace(good, factor="CTCF"), **moved) == ()


def test_pcr_copies_are_warned_of_by_library_and_once(good):
    doubled = {good.names[row]: pooled([tags_of(good, row)] * 2) for row in (1, 4)}
    libraries = with_reads(good, **doubled)
    (warning,) = assess_study(StudyAnalysis(libraries).run()).warnings
    assert warning.startswith("A_2: NRF is 0.4")
    assert warning.endswith("The same holds for B_2.")


def test_a_warning_on_one_librarys_reads_names_it_once():
    (warning,) = warnings(replace(DESIGN, shifts=(18, 80, 80, 80, 80, 80)).draw(0)[0])
    assert warning.startswith("A_1: The learned shift of")
    assert warning.endswith("give half of the fragment length as --shift.")
