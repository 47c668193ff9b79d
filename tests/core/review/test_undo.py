import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.review import DECISIONS, Conflict, Review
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
