"""The rules of docs/review-file.md by which no verdict is lost or given to the wrong peak."""

import csv
import hashlib
import io
import json

import numpy as np
import pytest

import stempeak
from stempeak.core.review import Placement, Review, Verdict
from stempeak.core.review.export import export_peaks
from stempeak.core.review.files import fingerprint
from stempeak.core.review.subsets import accepted_rows, unrejected_rows
from stempeak.core.settings import Settings


@pytest.mark.parametrize(
    ("theirs", "ours", "both"),
    [
        (("accepted", ""), (None, "Ours."), ("accepted", "Ours.")),
        ((None, "Theirs."), ("rejected", ""), ("rejected", "Theirs.")),
        (("flagged", "Theirs."), ("flagged", "Ours."), ("flagged", "Theirs.\nOurs.")),
        (("accepted", "Theirs."), ("rejected", ""), ("rejected", "Theirs.\nWas accepted.")),
        (("accepted", "Same."), ("accepted", "Same."), ("accepted", "Same.")),
    ],
)
def test_saving_onto_another_review_loses_no_decision_and_no_note(
    review, result, theirs, ours, both
):
    review.mark(result, result.peaks[0], *theirs)
    draft = Review.start(None, review.inputs, Settings())
    draft.mark(result, result.peaks[0], *ours)
    draft.save_as(review.path)
    saved = stempeak.read_verdicts(review.path)
    assert list(zip(saved.decision, saved.note, strict=True)) == [both]


def test_saving_onto_another_review_keeps_the_keys_that_scripts_added(review):
    review.path.write_text(json.dumps(json.loads(review.path.read_bytes()) | {"project": "liver"}))
    Review.start(None, review.inputs, Settings()).save_as(review.path)
    assert json.loads(review.path.read_bytes())["project"] == "liver"


def test_a_new_step_ends_what_could_be_redone(review, result):
    review.mark(result, result.peaks[0], "rejected")
    review.undo()
    review.mark(result, result.peaks[1], "accepted")
    review.redo()
    assert [each.decision for each in review.verdicts] == ["accepted"]


@pytest.mark.parametrize(
    ("start", "end", "holds"), [(0, 50, True), (1, 50, False), (-50, 1, True), (-50, 0, False)]
)
def test_a_stretch_is_half_open(result, start, end, holds):
    peak = Verdict.blank(result, result.peaks[0])
    start += peak.summit
    end += peak.summit
    verdict = Verdict(peak.contig, (start + end) // 2, start, end, "accepted")
    assert (Placement.of([verdict], result).at(result.peaks[0]) == verdict) == holds


def test_a_stretch_ends_halfway_to_a_stronger_maximum_on_either_side(analysis):
    result = analysis.run(Settings(kernel_width=101))
    gaps = np.diff(result.candidates.addresses)
    rises = np.diff(result.neg_log10_p)
    for side in (1, -1):
        lefts = np.flatnonzero((gaps < 200) & (side * rises > 0))[:30]
        assert len(lefts) == 30
        for left in lefts:
            weaker = Verdict.blank(result, left if side == 1 else left + 1)
            reach = weaker.end - 1 - weaker.summit if side == 1 else weaker.summit - weaker.start
            assert reach == (gaps[left] - 1) // 2


def test_a_large_files_checksum_is_of_the_documented_blocks(tmp_path):
    block = 1 << 20
    content = np.random.default_rng(0).bytes(17 * block + 7)
    (tmp_path / "large").write_bytes(content)
    starts = [number * (len(content) - block) // 15 for number in range(16)]
    blocks = b"".join(content[start : start + block] for start in starts)
    assert fingerprint(tmp_path / "large") == (len(content), hashlib.sha256(blocks).hexdigest())


class TestExports:
    @pytest.fixture
    def placement(self, result):
        """Peak 1 is accepted, 2 rejected and 3 a conflict. Two near misses have verdicts too."""
        review = Review.start(None, None, result.settings)
        for index, decision in zip(result.peaks[:2], ("accepted", "rejected"), strict=True):
            review.mark(result, index, decision)
        third = Verdict.blank(result, result.peaks[2])
        review.revise(third, "rejected")
        review.revise(Verdict(third.contig, third.summit + 9, third.start, third.end), "accepted")
        misses = np.setdiff1d(result.tests.significant(0.3), result.peaks)
        review.mark(result, misses[0], "accepted")
        review.mark(result, misses[-1], "flagged", "=1+1")
        return Placement.of(review.verdicts, result)

    def exported(self, placement, kind, rows=None):
        export = export_peaks(placement.result, kind, name="a", rows=rows, placement=placement)
        return export.content.decode("utf-8-sig")

    def peaks(self, placement, rows):
        lines = self.exported(placement, "narrowPeak", rows).splitlines()
        return {cells[3]: cells for cells in map(str.split, lines)}

    def test_a_conflict_counts_as_accepted_and_as_not_rejected(self, placement):
        accepted = {"a_peak_1", "a_peak_3_conflict", "a_not_called_1"}
        undecided = {f"a_peak_{row + 1}" for row in range(3, len(placement.result.peaks))}
        assert set(self.peaks(placement, accepted_rows(placement))) == accepted
        assert set(self.peaks(placement, unrejected_rows(placement))) == accepted | undecided

    def test_an_accepted_near_miss_lies_over_its_stretch(self, placement):
        verdict = placement.uncalled[0]
        cells = self.peaks(placement, accepted_rows(placement))["a_not_called_1"]
        assert cells[:3] == [verdict.contig, str(verdict.start), str(verdict.end)]
        assert verdict.start + int(cells[9]) == verdict.summit
        assert float(cells[7]) > 2 > float(cells[8]) > 0

    def test_the_table_has_every_verdict(self, placement):
        rows = csv.DictReader(io.StringIO(self.exported(placement, "table")))
        assert [(row["call"], row["verdict"], row["note"]) for row in rows if row["verdict"]] == [
            ("peak", "accepted", ""),
            ("peak", "rejected", ""),
            ("peak", "conflict", ""),
            ("not called", "accepted", ""),
            ("not called", "flagged", "'=1+1"),
        ]
