"""A tab's state, with no browser."""

import gc
import shutil
import threading
import weakref
from queue import Queue
from types import SimpleNamespace

import numpy as np
import pytest

from stempeak.core.outputs.call_command import demo_inputs
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError
from stempeak.explorer.views.frame.shell import Shell
from stempeak.explorer.workbench.jobs import Job
from stempeak.explorer.workbench.locus_box import go_to
from stempeak.explorer.workbench.opener import Launch
from stempeak.explorer.workbench.request import Request


def listed(bench, key):
    return bench.listing.table.values(key, bench.listing.order)


def test_the_table_sorts_and_filters_and_the_keys_follow_its_order(open_tab):
    bench = open_tab()
    listing, peaks = bench.listing, bench.state.result.peak_columns
    listing.param.update(sort="snr", descending=True, filters={"chrom": "2", "snr": "20-60"})
    wanted = (peaks["chrom"] == "chr2") & (peaks["snr"] >= 20) & (peaks["snr"] <= 60)
    assert listed(bench, "snr").tolist() == sorted(peaks["snr"][wanted], reverse=True)
    listing.visit(0)
    listing.step(1)
    assert bench.state.result.snr(np.array([bench.state.selected]))[0] == listed(bench, "snr")[1]
    assert bench.state.locus.contig == "chr2"

    listing.param.update(shown="near", filters={})
    q = 10 ** -listed(bench, "neg_log10_q")
    assert 0.01 < q.min() <= q.max() <= 0.1


def test_a_change_lists_what_it_gained_and_can_be_undone(open_tab):
    bench = open_tab()
    state, before = bench.state, bench.state.result.summits
    state.change(fdr=0.1)
    gained = np.setdiff1d(state.result.summits, before)
    assert bench.history.changes.gained.tolist() == gained.tolist()
    bench.history.walk("gained")
    state.step(1)
    assert state.result.candidates.addresses[state.selected] == gained[1]
    bench.history.undo()
    assert (state.settings, state.walk) == (Settings(), None)


def test_a_peak_is_found_by_name_and_a_bad_link_is_only_reported(open_tab):
    state = open_tab(locus="chr9:5", fdr="7", width="300").state
    assert state.settings == Settings(kernel_width=301)
    assert len(state.notices) == 2
    go_to(state, "ctcf_peak_12")
    assert state.selected == state.result.peaks[11]
    with pytest.raises(InputError, match="open a gene file"):
        go_to(state, "TFF1")


def test_a_review_whose_reads_are_gone_keeps_its_verdicts(open_tab, demo_files, tmp_path):
    folder = shutil.copytree(demo_files.ip[0].parent, tmp_path / "reads")
    bench = open_tab(Launch(Request(demo_inputs(folder)), tmp_path))
    bench.verdicts.mark(bench.state.result.peaks[3], decision="flagged")
    bench.verdicts.save_as("mine")
    folder = folder.rename(tmp_path / "elsewhere")

    bench = open_tab(Launch(Request(review=tmp_path / "mine.review.json"), tmp_path))
    assert "ip.bed.gz" in bench.opener.job.error
    bench.opener.open_files(Request(demo_inputs(folder)))
    assert bench.verdicts.placement.decisions[3] == "flagged"


def test_tabs_share_a_data_set_and_the_last_one_frees_it(open_tab, demo_files, tmp_path):
    folder = shutil.copytree(demo_files.ip[0].parent, tmp_path / "reads")
    launch = Launch(root=tmp_path)
    tabs = [open_tab(launch), open_tab(launch)]
    for tab in tabs:
        tab.opener.open_files(Request(demo_inputs(folder)))
    assert tabs[0].state.result.candidates is tabs[1].state.result.candidates
    reads = weakref.ref(tab.state.experiment.dataset.ip.tags.forward)
    for tab in tabs:
        tab.state.session.close()
    del tab, tabs
    gc.collect()
    assert reads() is None


def test_a_job_delivers_only_its_latest_value():
    posted, delivered, release = Queue(), [], threading.Event()
    job = Job(SimpleNamespace(served=True, post=posted.put, on_close=lambda callback: None))
    job.start(lambda progress: release.wait() and "stale", delivered.append)
    job.start(lambda progress: "skipped", delivered.append)
    job.start(lambda progress: "latest", delivered.append)
    release.set()
    while job.running:
        posted.get(timeout=60)()
    assert delivered == ["latest"]


def test_thirty_tabs_each_keep_their_own_settings(open_tab):
    launch = Launch(public=True)
    states = [open_tab(launch).state for _ in range(30)]
    for number, state in enumerate(states):
        state.change(fdr=(number + 1) / 100)
    assert [state.result.settings.fdr for state in states] == [n / 100 for n in range(1, 31)]
    counts = [len(state.result.peaks) for state in states]
    assert counts == sorted(counts)
    assert counts[0] < counts[-1]


def test_a_link_finds_its_data_after_a_restart(open_tab, demo_files):
    bench = open_tab(Launch())
    bench.opener.open_files(Request(demo_files))
    bench.verdicts.mark(bench.state.result.peaks[0], decision="flagged")
    again = open_tab(Launch(), **bench.state.links)
    assert again.verdicts.placement.decisions[0] == "flagged"
    assert again.state.overlays["verdicts"][0].addresses.tolist() == [bench.state.result.summits[0]]
    guest = open_tab(Launch(), "192.0.2.7", **bench.state.links).state
    assert guest.experiment.demo
    assert "not available" in guest.notices[0].text


def test_a_key_marks_no_peak_that_is_out_of_view(open_tab):
    bench = open_tab()
    go_to(bench.state, "chr3:1-5000")
    Shell(bench).press("r")
    assert bench.verdicts.review.verdicts == ()
    assert "out of view" in bench.state.notices[0].text
