import json
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.review import DECISIONS, Conflict, NotSaved, Review, history
from stempeak.core.settings import Settings

MARKS = st.tuples(st.sets(st.integers(0, 4), min_size=1), st.sampled_from([*DECISIONS, None]))


@settings(max_examples=40)
@given(st.lists(MARKS, max_size=8))
def test_undo_and_redo_pass_through_every_earlier_state(result, marks):
    review = Review.start(None, None, Settings())
    states = [review.verdicts]
    for rows, decision in marks:
        review.mark_all(result, result.peaks[list(rows)], decision)
        if review.verdicts != states[-1]:
            states.append(review.verdicts)
    for state in reversed(states[:-1]):
        review.undo()
        assert review.verdicts == state
    assert review.undo() == []
    for state in states[1:]:
        review.redo()
        assert review.verdicts == state


def test_a_note_typed_in_pieces_is_one_step_and_undo_is_saved(review, result):
    review.mark(result, result.peaks[0], "accepted")
    for note in ("a", "a mo", "a motif"):
        review.mark(result, result.peaks[0], note=note)
    review.undo()
    (verdict,) = Review.open(review.path).verdicts
    assert (verdict.decision, verdict.note) == ("accepted", "")


def test_undo_leaves_what_another_tab_has_changed_since(review, result):
    review.mark_all(result, result.peaks[:3], "accepted")
    other = Review.open(review.path)
    other.mark(result, result.peaks[1], "rejected")
    other.mark(result, result.peaks[5], "flagged")
    with pytest.raises(Conflict, match="that stands"):
        review.undo()
    assert [each.decision for each in Review.open(review.path).verdicts] == ["rejected", "flagged"]


def decisions(review):
    return [each.decision for each in Review.open(review.path).verdicts]


def test_undo_and_redo_outlive_the_process(review, result):
    review.mark(result, result.peaks[0], "accepted", "motif")
    before = review.verdicts
    review.mark_all(result, result.peaks, "rejected")
    Review.open(review.path).undo()
    assert Review.open(review.path).verdicts == before
    Review.open(review.path).redo()
    assert decisions(review) == ["rejected"] * len(result.peaks)


def test_open_tabs_undo_only_their_own_steps_and_no_step_twice(review, result):
    review.mark(result, result.peaks[0], "accepted")
    other = Review.open(review.path)
    review.mark(result, result.peaks[1], "flagged")
    other.mark(result, result.peaks[2], "rejected")
    review.refresh()
    review.undo()
    assert decisions(review) == ["accepted", "rejected"]
    other.undo()
    other.undo()
    with pytest.raises(Conflict):
        review.undo()
    assert (decisions(review), review.can_undo) == ([], False)


def test_the_history_is_bounded_but_keeps_its_largest_step(review, result, monkeypatch):
    monkeypatch.setattr(history, "MAX_STEPS", 8)
    monkeypatch.setattr(history, "MAX_CHANGES", 10)

    def sizes():
        done = json.loads(review.path.read_bytes())["app_history"]["done"]
        return [len(step["changes"]) for step in done]

    for peak in result.peaks[:12]:
        review.mark(result, peak, "accepted")
    assert sizes() == [1] * 8
    review.mark_all(result, result.peaks[:30], "rejected")
    review.mark_all(result, result.peaks[:9], "flagged")
    assert sizes() == [1, 30, 9]


def test_steps_wait_with_their_verdicts_for_a_folder_that_has_gone(review, result):
    folder = review.path.parent
    review.mark(result, result.peaks[0], "accepted")
    away = folder.rename(folder.with_name("away"))
    for peak in result.peaks[:3]:
        with pytest.raises(NotSaved):
            review.mark(result, peak, "rejected")
    review.undo()
    Review.open(away / review.path.name).mark(result, result.peaks[5], "flagged")
    away.rename(folder)
    review.refresh()
    assert decisions(review) == ["rejected", "rejected", "flagged"]
    again = Review.open(review.path)
    again.undo()
    again.undo()
    assert decisions(review) == ["accepted", "flagged"]


WRITER = """
import sys
from stempeak.core.review import Review, Verdict
review = Review.open(sys.argv[1])
for at in range(10**6):
    review.revise(Verdict(sys.argv[2], at, at, at + 1), "accepted")
    print(at, flush=True)
"""


@pytest.mark.slow
def test_two_processes_that_are_killed_leave_a_history_that_matches_the_verdicts(review):
    writers = [
        subprocess.Popen([sys.executable, "-c", WRITER, review.path, c], stdout=subprocess.PIPE)
        for c in "ab"
    ]
    for writer in writers:
        for _ in range(15):
            writer.stdout.readline()
        writer.kill()
        writer.communicate()
    again = Review.open(review.path)
    assert len(again.verdicts) >= 30
    for _ in range(min(len(again.verdicts), 30)):
        count = len(again.verdicts)
        again.undo()
        assert len(again.verdicts) == count - 1
    assert len(again.document.history.steps) == min(len(again.verdicts) + 30, history.MAX_STEPS)


def test_a_damaged_history_leaves_the_verdicts_open(review, result):
    review.mark(result, result.peaks[0], "accepted")
    review.path.write_text(review.path.read_text().replace('"changes": [["chr1"', '"changes": [[1'))
    again = Review.open(review.path)
    assert (again.verdicts, again.can_undo) == (review.verdicts, False)
