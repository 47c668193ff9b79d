"""The gallery, selecting several rows, and the choices of rows, with no browser."""

import csv
import io
import json
import re
from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np
import pytest

from stempeak.core.genome.addresses import Locus
from stempeak.core.review import Review
from stempeak.core.review.export import export_peaks
from stempeak.core.support.errors import InputError
from stempeak.explorer.plots.reports import review_page
from stempeak.explorer.plots.rows.extra_rows import RowChoice, parse_range
from stempeak.explorer.views.frame.shell import Shell
from stempeak.explorer.views.page import Page
from stempeak.explorer.workbench.navigation.url import query_of
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.reviewing.heatmap_job import HeatmapJob
from stempeak.explorer.workbench.teaching.lessons import LESSONS
from stempeak.explorer.workbench.teaching.tour import Tour
from tests.bigwigs import lengths_of, random_bigwig


def listed(bench, key):
    return bench.listing.table.values(key, bench.listing.order).tolist()


def press(bench, *keys):
    shell = Shell(bench)
    for key in keys:
        shell.press(key)


def test_marking_skips_no_thumbnail_though_the_filter_drops_the_marked(open_tab):
    bench = open_tab()
    press(bench, "v")
    bench.listing.param.update(sort="rank", filters={"verdict": "-"})
    press(bench, "a", "r", "ArrowRight", "g", "ArrowDown", "a")
    bench.listing.filters = {"verdict": "!-"}
    assert listed(bench, "rank") == [1, 2, 4, 11]
    assert listed(bench, "verdict") == ["accepted", "rejected", "flagged", "accepted"]


def test_a_reload_in_the_gallery_keeps_its_place(open_tab):
    bench = open_tab(tab="gallery")
    bench.listing.sort = "rank"
    press(bench, "PageDown", "ArrowRight")
    again = open_tab(**dict(parse_qsl(query_of(bench.state, bench.choices.words())[1:])))
    assert (again.listing.place, again.state.viewport.locus) == (25, bench.state.viewport.locus)


def test_no_view_is_built_unasked_and_the_next_screen_is_ready(open_tab):
    bench = open_tab()
    page = Page(bench)
    assert not {"gallery", "menu"} & page.views.keys()
    assert not bench.gallery.ready
    assert len(page.views["tracks"].layout.children) == 6
    bench.listing.visit(0)
    press(bench, "v")
    assert list(page.views["gallery"].looks) == ["thumbnails"]
    page.views["gallery"].looks["thumbnails"].refresh()
    assert set(bench.gallery.ready) == set(bench.state.call.result.summits[:48].tolist())


def test_several_rows_are_one_step_and_none_is_marked_unseen(open_tab):
    bench = open_tab()
    for place, how in ((2, ""), (5, "range"), (3, "toggle"), (9, "toggle")):
        bench.picks.click(place, how)
    press(bench, "g")
    assert sorted(bench.verdicts.placement.by_row) == [2, 4, 5, 9]
    bench.listing.filters = {"peak": "<=30"}
    bench.picks.pick_all()
    press(bench, "r")
    (offer,) = bench.state.notices.shown
    assert offer.action[0] == "Overwrite 4 earlier verdicts"
    assert listed(bench, "verdict").count("rejected") == 26
    offer.action[1]()
    assert listed(bench, "verdict") == ["rejected"] * 30
    press(bench, "z")
    press(bench, "z")
    saved = Review.open(bench.verdicts.review.path).verdicts
    assert [each.decision for each in saved] == ["flagged"] * 4

    for change in (
        lambda: bench.listing.param.update(filters={}),
        lambda: bench.state.call.change(fdr=0.1),
    ):
        bench.picks.pick_all()
        change()
        with pytest.raises(InputError, match="No row is selected"):
            bench.picks.mark("accepted")


def test_a_notice_counts_only_the_verdicts_that_have_changed(open_tab):
    bench = open_tab()
    peaks = bench.state.call.result.peaks.tolist()
    for count, decision, said in (
        (3, None, "Nothing has changed: all were undecided already."),
        (3, "rejected", "3 rejected. Press z to undo."),
        (10, "rejected", "7 rejected. Press z to undo."),
        (10, "rejected", "Nothing has changed: all were rejected already."),
    ):
        bench.verdicts.mark_all(peaks[:count], decision)
        assert [notice.text for notice in bench.state.notices.shown] == [said]


def test_clearing_many_waits_to_be_told_and_the_offer_ends_with_its_calls(open_tab):
    bench = open_tab()
    bench.verdicts.mark_all(bench.state.call.result.peaks[:3].tolist(), "accepted")
    bench.picks.pick_all()
    press(bench, "c")
    (offer,) = bench.state.notices.shown
    assert offer.text == "Kept 3 earlier verdicts that this would clear."
    bench.state.call.change(kernel_width=301)
    assert (bench.state.notices.shown, len(bench.verdicts.review.verdicts)) == ((), 3)


def test_one_scale_draws_each_thumbnail_at_its_share_of_the_highest(open_tab):
    bench = open_tab()
    result = bench.state.call.result
    heights = result.peak_columns["height"]
    rows = np.argsort(heights)[[-1, len(heights) // 2]]

    def drawn(one_scale):
        pictures = bench.gallery.pictures(result.summits[rows].tolist(), one_scale)
        curves = [re.findall(r'd="M([^"]+)" fill="none"', svg)[0] for svg, _ in pictures]
        return [1 - int(curve.split()[101]) / 200 for curve in curves]

    assert drawn(False) == pytest.approx([1, 1], abs=0.02)
    assert drawn(True) == pytest.approx(heights[rows] / heights.max(), abs=0.02)
    assert drawn(True)[1] < 0.5


def test_the_heatmap_follows_the_filter_and_turns_gene_starts_one_way(
    open_tab, demo_files, tmp_path
):
    summits = open_tab().state.call.result.summits[:3].tolist()
    lines = [f"chr1\t{max(at - 900, 0)}\t{at + 101}\tg{at}\t0\t-\n" for at in summits]
    (tmp_path / "genes.bed").write_text("".join(lines))
    bench = open_tab(Launch(Request(demo_files, genes=tmp_path / "genes.bed"), root=tmp_path))
    job = HeatmapJob(bench.listing)
    assert job.value is None
    bench.state.display.choose(look="heatmap")
    bench.state.layout.show_tab("gallery")
    bench.listing.filters = {"rank": "<=10"}
    ranks = bench.state.call.result.peak_columns["rank"]
    assert (
        job.value.summits.tolist()
        == bench.state.call.result.summits[np.argsort(ranks)[:10]].tolist()
    )
    bench.listing.filters = {"class": "promoter"}
    bench.state.display.choose(heat_centre="start")
    assert sorted(job.value.places.centres) == [at + 100 for at in summits]
    assert job.value.places.offsets[job.value.panels[0].map.profile.argmax()] in (75, 125)
    bench.listing.filters = {"rank": "<0"}
    assert job.value is None


def test_back_and_forward_retrace_jumps_and_not_pans(open_tab):
    bench = open_tab()
    state, visited = bench.state, []
    for place in (3, 8, 20):
        bench.listing.visit(place)
        press(bench, "ArrowRight")
        visited.append((state.viewport.locus, state.viewport.selected))
    press(bench, ",", ",")
    assert (state.viewport.locus, state.viewport.selected) == visited[0]
    press(bench, ".")
    assert (state.viewport.locus, state.viewport.selected) == visited[1]
    state.viewport.go(Locus("chr2", 1000, 2000))
    bench.trail.zoom_to(0.25, 0.5)
    press(bench, ".")
    assert state.viewport.locus == Locus("chr2", 1250, 1500)


def test_every_new_choice_and_the_tracks_come_back_from_the_review_file(
    open_tab, demo_files, tmp_path
):
    genome = open_tab().state.call.result.genome
    track = random_bigwig(tmp_path / "atac.bw", lengths_of(genome), 5000)
    (tmp_path / "macs.bed").write_text("chr1\t0\t400000\n")
    request = Request(demo_files, peak_lists=(tmp_path / "macs.bed",), tracks=(track,))
    bench = open_tab(Launch(request, root=tmp_path))
    chosen = {
        **{"coverage": True, "large_table": True, "look": "heatmap", "heat_centre": "start"},
        **{"heat_reach": "500", "heat_order": "table", "thumbnail_scale": "shared"},
        "row_choices": {
            "snr": RowChoice(False),
            "track_atac": RowChoice(None, 2, -1, 7.5, "ATAC", "#0072b2", 1),
        },
    }
    bench.listing.sample = tuple(bench.state.call.result.summits[::9].tolist())
    bench.state.display.choose(**chosen)
    bench.listing.param.update(sort="in_macs", filters={"in_macs": "no", "enrichment": "2"})
    bench.verdicts.save_as(str(tmp_path / "a.json"))
    bench.choices.save()
    assert json.loads((tmp_path / "a.json").read_text())["format_version"] == 1

    launch = Launch(Request(review=tmp_path / "a.json"), root=tmp_path)
    again = open_tab(launch)
    assert {name: getattr(again.state.display, name) for name in chosen} == chosen
    assert [each.path for each in again.state.annotations.tracks] == [track]
    assert listed(again, "summit") == listed(bench, "summit") != []
    assert again.listing.sort == "in_macs"

    tour = Tour(again.state)
    tour.open(LESSONS[0])
    assert (again.state.annotations.tracks, again.state.display.coverage) == ((), False)
    tour.end()
    assert {name: getattr(again.state.display, name) for name in chosen} == chosen
    assert "track_atac" in [row.key for row in again.state.row_layout.slim]

    track.write_bytes(track.read_bytes()[:99])
    damaged = open_tab(replace(launch, held=None)).state
    assert (damaged.annotations.tracks, damaged.display.coverage) == ((), True)
    assert any("atac.bw is damaged" in each.text for each in damaged.notices.shown)
    again.opener.open_built_in("demo")
    assert (
        again.state.annotations.tracks,
        again.state.display.row_choices,
        again.state.annotations.columns,
    ) == ((), {}, ())

    table = export_peaks(
        bench.state.call.result, "table", name="a", extra=bench.state.annotations.columns
    ).content
    for row in csv.DictReader(io.StringIO(table.decode("utf-8-sig"))):
        assert (row["in_macs"] == "yes") == (row["chrom"] == "chr1" and int(row["start"]) < 400_000)


@pytest.mark.parametrize("text", ["x", "5:1", "2:2", "nan", "0:inf", "1:2:3", "0:9"])
def test_a_range_that_cannot_be_drawn_is_refused(text):
    with pytest.raises(InputError, match="such as"):
        parse_range("snr", text)


def test_the_review_page_draws_the_marked_and_then_the_strongest(open_tab, monkeypatch):
    monkeypatch.setattr(review_page, "MAX_PICTURES", 3)
    bench = open_tab()
    result = bench.state.call.result
    by_rank = np.argsort(result.peak_columns["rank"])
    bench.verdicts.mark(int(result.peaks[by_rank[-1]]), note="weak")
    page = review_page.review_page(bench.verdicts.placement, "a").decode()
    assert page.count("<td>a_peak_") == len(result.peaks)
    drawn = re.findall(r"</figure></td><td>a_peak_(\d+)", page)
    assert set(map(int, drawn)) == set(by_rank[[0, 1, -1]] + 1)


def test_the_heatmap_shows_pooled_files_apart_each_at_its_own_depth(open_tab, demo_files, tmp_path):
    mixed = replace(demo_files, ip=(*demo_files.ip, *demo_files.control), keep_dup="all")
    bench = open_tab(Launch(Request(mixed), root=tmp_path), tab="gallery")
    bench.state.display.choose(look="heatmap")
    profiles = {each.map.title: each.map.profile for each in HeatmapJob(bench.listing).value.panels}
    assert list(profiles) == ["IP", "Control", "ip.bed.gz", "control.bed.gz"]
    np.testing.assert_allclose(profiles["control.bed.gz"], profiles["Control"])
    assert profiles["ip.bed.gz"].max() > profiles["IP"].max() > 3 * profiles["Control"].max()
