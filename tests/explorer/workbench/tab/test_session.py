"""What a tab does once, and what it puts off."""

import pytest

from stempeak.explorer.views.tracks.table import Table
from stempeak.explorer.workbench.jobs import quality_job


@pytest.fixture
def timers(monkeypatch):
    """Takes over a session's timers, and returns the list of those that are waiting."""

    def take_over(session):
        waiting = []
        monkeypatch.setattr(session, "soon", lambda seconds, callback: waiting.append(callback))
        return waiting

    return take_over


def test_a_view_is_drawn_once_for_all_that_a_batch_changes(open_tab):
    bench = open_tab()
    table, drawn = Table(bench), []
    table.live.param.watch(lambda event: drawn.append(event.new), "markup")
    with bench.state.session.batch():
        bench.state.call.change(fdr=0.2)
        with bench.state.session.batch():
            bench.listing.step(1)
        assert drawn == []
    assert len(drawn) == 1
    assert f'data-total="{len(bench.state.call.result.peaks)}"' in drawn[0]


def test_a_batch_that_fails_still_draws_and_ends(open_tab):
    session, drawn = open_tab().state.session, []
    with pytest.raises(ZeroDivisionError), session.batch():  # noqa: PT012
        session.redraw(lambda: drawn.append("within"))
        raise ZeroDivisionError
    session.redraw(lambda: drawn.append("after"))
    assert drawn == ["within", "after"]


def test_quality_is_measured_only_once_the_settings_rest(open_tab, timers, monkeypatch):
    state, measured, assess = open_tab().state, [], quality_job.assess
    monkeypatch.setattr(quality_job, "assess", lambda one: measured.append(one) or assess(one))
    waiting = timers(state.session)
    state.call.change(fdr=0.1)
    earlier = [waiting.pop() for _ in range(len(waiting))]
    state.call.change(fdr=0.2)
    for timer in earlier:
        timer()
    assert measured == []
    for timer in list(waiting):
        timer()
    assert measured == [state.call.result]


def test_work_beside_the_call_gives_way_to_it_and_is_taken_up_again(open_tab, timers, monkeypatch):
    bench = open_tab()
    state, jobs = bench.state, (bench.quality.job, bench.motifs.job)
    waiting, level = timers(state.session), state.call.settings.fdr
    for job in (state.call.job, *jobs):
        monkeypatch.setattr(job, "_launch", lambda: None)  # It runs until it is cancelled.
    bench.motifs.behind = True
    for job in jobs:
        job.start(print, print)
    state.call.change(fdr=0.2)
    for timer in list(waiting):
        timer()
    assert [job.running for job in jobs] == [False, False]
    state.call.change(fdr=level)
    for timer in list(waiting):
        timer()
    assert [job.running for job in jobs] == [True, True]
