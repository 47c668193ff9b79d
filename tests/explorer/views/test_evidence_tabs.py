"""The two tabs with no browser. Their jobs then run inline."""

from dataclasses import replace

import pytest

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.support.progress import Cancelled
from stempeak.explorer.plots.exhibits import sections
from stempeak.explorer.views.evidence.check_sections import NullSection
from stempeak.explorer.views.evidence.comparison_sections import OverlapSection
from stempeak.explorer.views.evidence.spike_in_section import SpikeInSection
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.state import State
from stempeak.explorer.workbench.tab.loaded_data import Experiment


@pytest.fixture
def state():
    return State()


def in_view(kind, state):
    section = kind(state)
    section.set_in_view(True)
    return section


def test_a_section_computes_only_in_view_and_is_out_of_date_meanwhile(state, monkeypatch):
    seen = []
    monkeypatch.setattr(sections, "null_exhibits", lambda result, rates: seen.append(result) or [])
    section = NullSection(state)
    assert seen == []
    section.set_in_view(True)
    section.set_in_view(False)
    section.set_in_view(True)
    assert seen == [state.call.result]

    section.set_in_view(False)
    state.call.change(fdr=0.2)
    state.call.change(fdr=0.3)
    assert (len(seen), section.current) == (1, False)
    section.set_in_view(True)
    assert (seen[1:], section.current) == ([state.call.result], True)


def test_a_cancelled_section_stays_out_of_date_until_asked_again(state, monkeypatch):
    section = in_view(NullSection, state)
    before = section.cards["null_curves"].exhibit.finding

    def cancelled(result, rates):
        raise Cancelled

    with monkeypatch.context() as patch:
        patch.setattr(sections, "null_exhibits", cancelled)
        state.call.change(fdr=0.2)
    assert "Out of date" in section.live.markup
    section.act({"do": "compute"})
    assert "Out of date" not in section.live.markup
    assert section.cards["null_curves"].exhibit.finding != before


@pytest.mark.parametrize("typed", ["0", "fast", "1e9", "1 2 3 4 5 6 7"])
def test_bad_rates_are_refused(state, typed):
    section = NullSection(state)
    section.act({"do": "rates", "value": typed})
    assert "no list of rates" in state.notices.shown[-1].text
    assert section.rates == ()


def test_the_spike_in_goes_out_of_date_with_the_settings_that_it_uses(state):
    state.show(
        Experiment(Analysis(replace(state.call.experiment.dataset, control=None)), "IP alone")
    )
    section = in_view(SpikeInSection, state)
    assert section.cards == {}
    section.act({"do": "region", "value": "nowhere"})
    section.act({"do": "compute"})
    assert "'nowhere' is not a locus" in section.job.error

    section.act({"do": "region", "value": "chr2:1-300,000"})
    section.act({"do": "compute"})
    assert "chr2:1-300,000" in section.cards["spike_in"].exhibit.finding
    state.call.change(fdr=0.2)
    assert section.current
    state.call.change(kernel_width=401)
    assert not section.current
    state.call.change(kernel_width=801)
    assert section.current

    state.show(Experiment(Analysis(state.call.experiment.dataset), "Other reads"))
    assert section.cards == {}


def test_peaks_of_one_caller_alone_are_stepped_through_strongest_first(state, tmp_path):
    shared = [
        (f"{contig_of(at) + 1}", position_of(at)) for at in state.call.result.summits[2:].tolist()
    ]
    own = [("1", 50_000), ("unplaced", 10), ("3", 90_000_000), ("1", 20_000)]
    path = tmp_path / "other.bed"
    path.write_text("".join(f"{contig}\t{at}\t{at + 1}\n" for contig, at in own + shared))
    section = in_view(OverlapSection, state)
    section.picker.paths = (path,)
    assert [peaks.path for peaks in state.annotations.peak_lists] == [path]
    assert [len(rows) for rows in section.comparison.unique] == [2, 4]

    section.act({"do": "walk", "index": "1"})
    assert state.viewport.walk.title == "Only in other.bed"
    assert [(s.locus.start + s.locus.end) // 2 for s in state.viewport.walk.stops] == [
        50_000,
        20_000,
    ]
    assert "the strongest 2 that" in state.notices.shown[-1].text

    section.picker.paths = (path, tmp_path / "missing.bed")
    assert [peaks.path for peaks in state.annotations.peak_lists] == [path]
    section.picker.paths = ()
    assert (state.annotations.peak_lists, section.cards) == ((), {})


def test_a_peak_list_that_is_chosen_here_returns_with_the_review(open_tab, tmp_path):
    path = tmp_path / "other.bed"
    path.write_text("chr1\t5000\t5001\n")
    bench = open_tab()
    request = Request(review=bench.verdicts.review.path)
    for chosen in ((path,), ()):
        in_view(OverlapSection, bench.state).picker.paths = chosen
        lists = open_tab(Launch(request, root=tmp_path)).state.annotations.peak_lists
        assert tuple(peaks.path for peaks in lists) == chosen
