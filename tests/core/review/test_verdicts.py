import numpy as np
import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.review import Placement, Review, Verdict
from stempeak.core.settings import Settings


def on_every_peak(result):
    return [Verdict.blank(result, index) for index in result.peaks]


def test_a_verdict_stays_while_its_peak_is_not_called(analysis, result):
    review = Review.start(None, None, Settings())
    row = result.peak_columns["rank"].argmax()
    weakest = result.peaks[row]
    review.mark(result, weakest, "flagged", "faint")
    strict = Placement.of(review.verdicts, analysis.run(Settings(fdr=1e-6)))
    assert strict.uncalled == review.verdicts
    assert not strict.decisions.any()
    assert strict.at(weakest) == review.verdicts[0]
    assert strict.remains.tolist() == [weakest]
    again = Placement.of(review.verdicts, result)
    assert (again.decisions[row], again.notes[row], again.uncalled) == ("flagged", "faint", ())


def test_a_near_miss_can_be_marked_and_keeps_its_verdict_once_called(analysis, result):
    loose = analysis.run(Settings(fdr=0.2))
    miss = np.setdiff1d(loose.peaks, result.peaks)[0]
    review = Review.start(None, None, Settings())
    review.mark(result, miss, "rejected")
    review.mark(result, miss, "accepted")
    assert len(Placement.of(review.verdicts, result).uncalled) == 1
    assert Placement.of(review.verdicts, loose).decisions[loose.peaks == miss].tolist() == [
        "accepted"
    ]


def test_marking_after_a_change_of_settings_amends_the_same_verdict(analysis, result):
    narrow = analysis.run(Settings(kernel_width=201))
    review = Review.start(None, None, Settings())
    review.mark(result, result.peaks[0], "accepted", "clear")
    review.mark(narrow, narrow.peaks[0], "rejected")
    assert [(each.decision, each.note) for each in review.verdicts] == [("rejected", "clear")]
    review.revise(review.verdicts[0], None, "")
    assert review.verdicts == ()


def test_contigs_are_matched_under_any_spelling(result):
    own = Verdict.blank(result, result.peaks[0])
    respelled, elsewhere = Verdict("1", *own.place[1:]), Verdict("chrZ", *own.place[1:])
    placement = Placement.of([elsewhere, respelled], result)
    assert (placement.by_row, placement.uncalled) == ({0: respelled}, (elsewhere,))


@pytest.fixture(scope="module")
def ctcf(data):
    folder = data / "ctcf"
    return Analysis(load_dataset(Inputs((folder / "ip.bed.gz",), (folder / "control.bed.gz",))))


def test_no_verdict_passes_to_a_neighbour_when_its_peak_goes(ctcf):
    loose, strict = ctcf.run(Settings(fdr=0.2)), ctcf.run(Settings(fdr=1e-4))
    dropped = [Verdict.blank(loose, index) for index in np.setdiff1d(loose.peaks, strict.peaks)]
    assert len(dropped) > 100
    assert Placement.of(dropped, strict).by_row == {}


@pytest.mark.parametrize("change", [{"kernel_width": 301}, {"method": "refined"}])
def test_verdicts_follow_strong_sites_across_settings_and_methods(ctcf, change):
    before, after = ctcf.run(), ctcf.run(Settings(**change))
    placement = Placement.of(on_every_peak(before), after)
    strongest = np.flatnonzero(after.peak_columns["rank"] <= 300)
    assert np.mean([row in placement.by_row for row in strongest]) > 0.9
    assert sum(len(each.parts) or 1 for _, each in placement.rows()) == len(before.peaks)


def test_twins_that_become_one_site_never_come_out_rejected(ctcf):
    paper, refined = ctcf.run(Settings(kernel_width=251)), ctcf.run(Settings(method="refined"))
    conflicts = 0
    for row in np.flatnonzero(np.diff(paper.summits) < 400):
        weaker, stronger = sorted(paper.peaks[row : row + 2], key=paper.neg_log10_p.__getitem__)
        review = Review.start(None, None, Settings())
        review.mark(paper, stronger, "accepted")
        review.mark(paper, weaker, "rejected")
        shown = [each.decision for each in Placement.of(review.verdicts, refined).by_row.values()]
        assert shown != ["rejected"]
        conflicts += shown == ["conflict"]
    assert conflicts > 10


@pytest.mark.parametrize("called", [True, False])
def test_verdicts_that_meet_are_a_conflict_until_one_is_chosen(result, called):
    index = result.peaks[0] if called else np.setdiff1d(np.arange(99), result.peaks)[0]
    own = Verdict.blank(result, index)
    review = Review.start(None, None, Settings())
    review.revise(own, "rejected", "a twin")
    review.revise(Verdict(own.contig, own.summit, own.summit, own.end), "accepted", "motif")
    before = review.verdicts
    met = Placement.of(before, result).at(index)
    assert (met.decision, met.note) == ("conflict", "a twin | motif")
    review.mark(result, index, "accepted")
    assert {(each.decision, each.note) for each in review.verdicts} == {
        (None, "a twin\nWas rejected."),
        ("accepted", "motif"),
    }
    assert Placement.of(review.verdicts, result).conflicts == {}
    review.undo()
    assert set(review.verdicts) == set(before)
    review.mark(result, index, None, "")
    assert review.verdicts == ()


def test_what_remains_of_a_verdict_is_its_maximum_or_the_highest_in_its_stretch(result):
    addresses, heights = result.candidates.addresses, result.candidates.heights
    for summit in np.random.default_rng(1).integers(400, 200_000, 300).tolist():
        placement = Placement.of([Verdict("chr1", summit, summit - 400, summit + 400)], result)
        inside = np.flatnonzero((addresses >= summit - 400) & (addresses < summit + 400))
        best = max(inside, key=lambda at: (addresses[at] == summit, heights[at]), default=-1)
        assert placement.remains.tolist() == ([] if best in result.peaks else [best])
