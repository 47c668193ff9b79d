"""The checks that follow a call in the app."""

from stempeak.explorer.workbench.jobs import quality_job
from stempeak.explorer.workbench.state import State


def test_checks_that_fail_are_not_taken_for_a_clean_call(monkeypatch):
    def out_of_memory(result):
        raise MemoryError

    state = State()
    quality = quality_job.Assessment(state)
    state.call.change(fdr=0.02)
    assert quality.value is not None
    assert state.notices.shown == ()

    with monkeypatch.context() as patch:
        patch.setattr(quality_job, "assess", out_of_memory)
        state.call.change(fdr=0.03)
    assert quality.value is None
    assert "warnings may be missing" in state.notices.shown[-1].text

    state.call.change(fdr=0.04)
    assert state.notices.shown == ()
