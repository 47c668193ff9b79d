"""A tab's state, with no browser."""

import gc
import os
import shutil
import threading
import weakref
from pathlib import Path
from queue import Queue
from types import SimpleNamespace
from unittest.mock import Mock
from urllib.parse import parse_qsl

import numpy as np
import pytest

from stempeak.core.outputs.call_command import demo_inputs
from stempeak.core.reads.dataset import Inputs
from stempeak.core.review import Review, placement, verdicts
from stempeak.core.settings import Settings
from stempeak.core.support.errors import InputError
from stempeak.explorer.views.frame.shell import Shell
from stempeak.explorer.views.page import Page
from stempeak.explorer.workbench.navigation.locus_box import go_to
from stempeak.explorer.workbench.navigation.url import query_of
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.reviewing import rescue
from stempeak.explorer.workbench.tab.job import Job


def link_of(bench):
    return dict(parse_qsl(query_of(bench.state, bench.choices.words())[1:]))


def listed(bench, key):
    return bench.listing.table.values(key, bench.listing.order)


def test_the_table_sorts_and_filters_and_the_keys_follow_its_order(open_tab):
    bench = open_tab()
    listing, peaks = bench.listing, bench.state.call.result.peak_columns
    listing.param.update(sort="snr", descending=True, filters={"chrom": "2", "snr": "20-60"})
    wanted = (peaks["chrom"] == "chr2") & (peaks["snr"] >= 20) & (peaks["snr"] <= 60)
    assert listed(bench, "snr").tolist() == sorted(peaks["snr"][wanted], reverse=True)
    listing.visit(0)
    listing.step(1)
    assert (
        bench.state.call.result.candidate_columns(np.array([bench.state.viewport.selected]))["snr"][
            0
        ]
        == listed(bench, "snr")[1]
    )
    assert bench.state.viewport.locus.contig == "chr2"

    listing.param.update(shown="near", filters={})
    q = 10 ** -listed(bench, "neg_log10_q")
    assert 0.01 < q.min() <= q.max() <= 0.1


def test_a_change_lists_what_it_gained_and_can_be_undone(open_tab):
    bench = open_tab()
    state, before = bench.state, bench.state.call.result.summits
    state.call.change(fdr=0.1)
    gained = np.setdiff1d(state.call.result.summits, before)
    assert bench.history.changes.gained.tolist() == gained.tolist()
    bench.history.walk("gained")
    state.viewport.step(1)
    assert state.call.result.candidates.addresses[state.viewport.selected] == gained[1]
    bench.history.undo()
    assert (state.call.settings, state.viewport.walk) == (Settings(), None)


def test_a_peak_is_found_by_name_and_a_bad_link_is_only_reported(open_tab):
    state = open_tab(locus="chr9:5", fdr="7", width="300").state
    assert state.call.settings == Settings(kernel_width=301)
    assert len(state.notices.shown) == 2
    go_to(state, "ctcf_peak_12")
    assert state.viewport.selected == state.call.result.peaks[11]
    with pytest.raises(InputError, match="open a gene file"):
        go_to(state, "TFF1")


def test_a_review_whose_reads_are_gone_keeps_its_verdicts(open_tab, demo_files, tmp_path):
    folder = shutil.copytree(demo_files.ip[0].parent, tmp_path / "reads")
    bench = open_tab(Launch(Request(demo_inputs(folder)), tmp_path))
    bench.verdicts.mark(bench.state.call.result.peaks[3], decision="flagged")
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
    assert tabs[0].state.call.result.candidates is tabs[1].state.call.result.candidates
    reads = weakref.ref(tab.state.call.experiment.dataset.ip.tags.forward)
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
        state.call.change(fdr=(number + 1) / 100)
    assert [state.call.result.settings.fdr for state in states] == [n / 100 for n in range(1, 31)]
    counts = [len(state.call.result.peaks) for state in states]
    assert counts == sorted(counts)
    assert counts[0] < counts[-1]


def test_a_link_finds_its_data_after_a_restart(open_tab, demo_files):
    bench = open_tab(Launch())
    bench.opener.open_files(Request(demo_files))
    bench.verdicts.mark(bench.state.call.result.peaks[0], decision="flagged")
    again = open_tab(Launch(), **bench.state.layout.links)
    assert again.state.layout.links == bench.state.layout.links
    assert again.verdicts.placement.decisions[0] == "flagged"
    assert again.state.annotations.overlays["verdicts"][0].addresses.tolist() == [
        bench.state.call.result.summits[0]
    ]
    guest = open_tab(Launch(), "192.0.2.7", **bench.state.layout.links).state
    assert guest.call.experiment.demo
    assert "not available" in guest.notices.shown[0].text


def test_a_key_marks_no_peak_that_is_out_of_view(open_tab):
    bench = open_tab()
    go_to(bench.state, "chr3:1-5000")
    Shell(bench).press("r")
    assert bench.verdicts.review.verdicts == ()
    assert "out of view" in bench.state.notices.shown[0].text
    Shell(bench).press("f")
    assert bench.state.notices.shown == ()


def test_reads_that_are_rewritten_in_place_are_read_again(open_tab, tmp_path):
    path = tmp_path / "ip.bed"
    launch, contigs = Launch(Request(Inputs((path,))), tmp_path), []
    for contig in ("chr1", "chr2"):
        rows = (f"{contig}\t{at}\t{at + 36}\t.\t0\t{'+-'[at % 2]}\n" for at in range(0, 9999, 99))
        path.write_text("".join(rows))
        os.utime(path, (0, 0))
        contigs += open_tab(launch).state.call.result.genome.names
    assert contigs == ["chr1", "chr2"]


@pytest.mark.parametrize("named_again", [False, True])
def test_a_review_says_that_its_reads_have_changed(open_tab, demo_files, tmp_path, named_again):
    reads = Path(shutil.copy(demo_files.ip[0], tmp_path))
    review = open_tab(Launch(Request(Inputs((reads,))))).verdicts.review.path
    launch = Launch(Request(Inputs((reads,)) if named_again else None, review))
    assert not any("has changed" in each.text for each in open_tab(launch).state.notices.shown)
    shutil.copy(demo_files.control[0], reads)
    assert sum("has changed" in each.text for each in open_tab(launch).state.notices.shown) == 1


def test_the_demo_and_the_papers_method_survive_a_reload(open_tab):
    bench, other = open_tab(), open_tab()
    link = link_of(bench)
    other.state.call.change(method="refined", shift=40)
    assert open_tab(**link).state.call.settings == Settings()
    bench.opener.open_built_in("demo")
    assert open_tab(**link_of(bench)).state.call.experiment.demo


def test_a_review_file_keeps_the_view_and_a_later_releases_words(open_tab, tmp_path):
    bench = open_tab()
    bench.verdicts.save_as("mine")
    bench.verdicts.update(view={"later": [1]})
    bench.listing.param.update(sort="snr", descending=True, filters={"chrom": "2"})
    bench.listing.visit(3)
    bench.state.display.choose(stranded=True)
    again = open_tab(Launch(Request(review=tmp_path / "mine.review.json")))
    assert (again.choices.words(), again.listing.place) == (bench.choices.words(), 3)
    assert again.verdicts.review.view["later"] == [1]


@pytest.mark.parametrize("at", ["none", "chr1:1", "chr9:5", "chr1:²", "chr1:" + "9" * 5000, ""])
def test_a_link_to_no_maximum_selects_no_other(open_tab, at):
    bench = open_tab(**link_of(open_tab()) | {"at": at, "sort": "nonsense", "rows": "7"})
    assert (bench.state.viewport.selected, bench.listing.sort) == (None, "summit")
    assert not bench.opener.job.error


def test_a_review_that_is_away_is_named_and_taken_up_when_it_returns(open_tab, tmp_path):
    bench = open_tab()
    bench.verdicts.mark(bench.state.call.result.peaks[0], decision="flagged")
    bench.verdicts.save_as("disk/mine")
    bench.verdicts.mark(bench.state.call.result.peaks[1], decision="flagged")
    (tmp_path / "disk").rename(tmp_path / "away")
    assert "cannot be opened now" in open_tab().state.notices.shown[0].text
    (tmp_path / "away").rename(tmp_path / "disk")
    again = open_tab()
    assert len(again.verdicts.review.verdicts) == 2
    assert "is back" in again.state.notices.shown[0].text
    assert open_tab().state.notices.shown == ()


def test_unsaved_verdicts_outlast_their_tab_and_the_server(open_tab, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(rescue, "RETRY_SECONDS", 0.01)
    bench = open_tab()
    bench.verdicts.save_as("disk/mine")
    (tmp_path / "disk").rename(tmp_path / "away")
    bench.verdicts.mark(bench.state.call.result.peaks[0], decision="flagged")
    review = bench.verdicts.review
    rescue.copy_unsaved()
    (copy,) = tmp_path.rglob("unsaved-*")
    assert str(copy) in capsys.readouterr().err
    assert (Review.open(copy).verdicts, Review.open(copy).problems()) == (review.verdicts, [])
    before = set(threading.enumerate())
    rescue.keep_trying(review)
    (thread,) = set(threading.enumerate()) - before
    (tmp_path / "away").rename(tmp_path / "disk")
    thread.join(60)
    assert Review.open(review.path).verdicts == review.verdicts


def test_a_key_places_many_verdicts_once_and_encodes_only_its_own(open_tab, monkeypatch):
    bench = open_tab()
    shell = Page(bench).views["shell"]
    bench.verdicts.review.mark_all(bench.state.call.result, range(2000), "flagged")
    shell.press("a")
    place, encode = Mock(wraps=placement._place), Mock(wraps=verdicts.to_json)
    monkeypatch.setattr(placement, "_place", place)
    monkeypatch.setattr(verdicts, "to_json", encode)
    shell.press("r")
    assert (place.call_count, encode.call_count) == (1, 1)


def test_unsaved_verdicts_outlast_opening_other_reads(open_tab, demo_files, tmp_path):
    bench = open_tab()
    bench.verdicts.save_as("disk/mine")
    (tmp_path / "disk").rename(tmp_path / "away")
    bench.verdicts.mark(bench.state.call.result.peaks[0], decision="flagged")
    bench.opener.open_files(Request(Inputs(demo_files.ip)))
    assert (len(bench.verdicts.failures), bench.verdicts.unsaved) == (1, True)
    (tmp_path / "away").rename(tmp_path / "disk")
    bench.verdicts.catch_up()
    assert bench.verdicts.failures == []
    assert len(Review.open(tmp_path / "disk" / "mine.review.json").verdicts) == 1
