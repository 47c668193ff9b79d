"""The six rows and the three widgets."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from stempeak.core.evidence.tracks import ROWS
from tests.browser.density import Density
from tests.browser.driver import CLIPPED_TEXT
from tests.commands import stempeak


def called(data, folder, *settings):
    """The summits that `stempeak call` writes for FoxA1, 1-based as on screen."""
    reads = ["-t", data / "foxa1" / "ip.bed.gz", "-c", data / "foxa1" / "control.bed.gz"]
    stempeak("call", *reads, *settings, "--outdir", folder)
    return np.loadtxt(folder / "NA_summits.bed", usecols=2, dtype=np.int64)


def test_panel_serve_opens_on_a_labelled_demo_with_peaks_and_rejected_maxima(visit, demo_server):
    app = visit(demo_server)
    expect(app.page.locator(".badge")).to_have_text("simulated")
    frame, row = app.frame("smoothed"), app.row("smoothed")
    for kind in ("peaks", "others"):
        assert sum(frame["start"] < x < frame["end"] for x in row[kind]["x"]) >= 2
    app.page.get_by_label("Chromosome", exact=True).select_option("chr2")
    app.settle()
    assert app.locus().startswith("chr2:1-")
    app.page.get_by_label("Locus", exact=True).click()
    app.page.keyboard.type("peak_3")
    app.press("Enter")
    expect(app.page.locator(".verdict h2")).to_have_text("peak_3")


@pytest.mark.parametrize("size", [(1440, 900), (1280, 720), (900, 720)])
def test_the_rows_share_a_range_and_fit_the_window(visit, foxa1_server, size):
    app = visit(foxa1_server, size=size)
    frames = [app.frame(name) for name in ROWS]
    for key in ("range", "left", "width", "start", "end"):
        assert len({frame[key] for frame in frames}) == 1, key
    tops = [frame["top"] for frame in frames]
    assert tops == sorted(tops)
    assert tops[0] < (150 if size[0] > 1100 else 180)
    assert tops[-1] + frames[-1]["height"] < size[1]
    assert min(frame["height"] for frame in frames) > 30
    assert app.page.evaluate("document.documentElement.scrollHeight") <= size[1]
    assert app.page.evaluate("document.documentElement.scrollWidth") <= size[0]
    assert app.page.evaluate(CLIPPED_TEXT) == []
    app.press("f")
    for name in ("Reject", "Export", "Lock"):
        expect(app.page.get_by_role("button", name=name, exact=True)).to_be_in_viewport(ratio=1)

    box = app.page.get_by_label("Locus", exact=True)
    box.fill("chr21:136,480,001-136,485,000")
    assert box.evaluate("box => box.scrollWidth <= box.clientWidth")
    box.press("Enter")
    notice = app.page.locator(".notice").bounding_box()
    assert notice["x"] > frames[0]["left"] + frames[0]["width"]
    expect(app.page.locator(".notice")).to_be_in_viewport(ratio=1)


def test_the_first_screen_is_calm_and_the_rest_is_a_click_away(visit, serve, data):
    folder = data / "foxa1"
    reads = ["-t", folder / "ip.bed.gz", "-c", folder / "control.bed.gz"]
    app = visit(serve(*reads, "--genes", folder / "genes.bed12.gz"))
    page, first = app.page, Density(app)
    assert {"273", "36,482,389"} <= set(first.written)
    assert "36,482,000" in first.painted
    assert len(first.numbers) <= 69
    assert len(first.controls) <= 50
    expect(page.locator(".peaks th")).to_have_count(8)
    expect(page.locator(".reason")).to_contain_text("302 times the background")

    expect(page.locator(".why .facts")).to_have_count(0)
    app.click("How it was tested")
    app.press("f")
    expect(page.locator(".why")).to_contain_text("q-value")
    app.click("All columns")
    app.click("Height")
    app.click("Fewer columns")
    expect(page.locator("th#height")).to_be_visible()  # The table is sorted by it.
    expect(page.locator("th#snr")).to_have_count(0)
    app.set("FDR level", 0.05)
    app.click("Default: 0.01")
    assert app.peak_count() == 273
    page.locator("[data-name=summary]").click()
    expect(page.get_by_role("dialog")).to_contain_text("35,068")


def test_each_widget_calls_the_genome_as_the_command_does(visit, foxa1_server, data, tmp_path):
    app = visit(foxa1_server, locus="chr21:36,400,001-36,600,000", fdr=0.01, lambda_l="auto")
    locus, counts, flags = app.locus(), [app.peak_count()], []
    assert counts == [len(called(data, tmp_path))]
    for label, flag, value in (
        ("FDR level", "-q", 0.05),
        ("λ_L", "--lambda-l", 0.003),
        ("Kernel width", "--kernel-width", 301),
    ):
        app.set(label, value)
        flags += [flag, value]
        summits = called(data, tmp_path, *flags)
        assert app.peak_count() == len(summits) != counts[-1]
        assert set(app.row("pvalue")["peaks"]["x"]) <= set(summits.tolist())
        assert app.row("pvalue")["peaks"]["x"]
        assert app.locus() == locus
        counts.append(len(summits))

    app.page.wait_for_url(re.compile("width=301"))
    link = {"locus": locus.replace(",", ""), "fdr": "0.05", "lambda_l": "0.003", "width": "301"}
    assert app.query() == {**link, "at": app.query()["at"]}
    app.page.reload()
    app.settle()
    assert (app.peak_count(), app.locus()) == (counts[-1], locus)

    app.click("refined")
    assert app.peak_count() == len(called(data, tmp_path, *flags, "--method", "refined"))
    assert len(app.row("smoothed")["intervals"]["start"]) == len(app.row("smoothed")["peaks"]["x"])
    app.click("List where the methods disagree")
    expect(app.page.locator(".walk")).to_contain_text("Methods disagree")
    app.click("paper")


def test_a_slider_that_is_moved_quickly_ends_on_its_last_value(visit, demo_server):
    app = visit(demo_server)
    app.page.get_by_role("slider").nth(2).focus()
    app.press(*["ArrowLeft"] * 10)
    assert app.page.get_by_role("textbox", name="Kernel width").input_value() == "301"
    assert app.status() == visit(demo_server, width=301).status()

    before = app.status()
    app.set("FDR level", 2)
    expect(app.page.get_by_role("alert").filter(has_text="FDR")).to_be_visible()
    assert app.status() == before
    app.set("FDR level", 0.02)
    expect(app.page.get_by_role("alert").filter(has_text="FDR")).to_have_count(0)


def test_a_drag_is_one_change_and_leaves_the_arrows_to_the_tracks(visit, demo_server):
    app = visit(demo_server, fdr=0.01, lambda_l="auto", width=801)
    page, before, locus = app.page, app.peak_count(), app.locus()
    handle = page.get_by_role("slider").first
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 70, y, steps=8)
    app.settle()
    furthest = app.peak_count()
    page.wait_for_timeout(700)  # The hand rests.
    page.mouse.move(x + 35, y, steps=8)
    page.mouse.up()
    handle.evaluate("""handle => {
      window.replayed = new Set([handle.ariaValueNow])
      const note = () => replayed.add(handle.ariaValueNow)
      new MutationObserver(note).observe(handle, {attributes: true})
    }""")
    app.settle()
    assert page.evaluate("replayed.size") == 1
    assert before < app.peak_count() < furthest
    expect(page.locator(".status")).to_contain_text(f"{app.peak_count() - before} gained 0 lost")
    level = page.get_by_role("textbox", name="FDR level").input_value()
    app.press("ArrowRight")
    assert app.locus() != locus
    assert page.get_by_role("textbox", name="FDR level").input_value() == level
    app.press("u")
    assert app.peak_count() == before


def test_the_mouse_pans_zooms_hovers_and_selects(visit, foxa1_server):
    app = visit(foxa1_server, locus="chr21:36,480,001-36,485,000", fdr=0.01, lambda_l="auto")
    page, row, frame = app.page, app.row("snr"), app.frame("snr")
    x, snr = row["peaks"]["x"][-1], row["peaks"]["snr"][-1]
    share = np.log(snr / frame["low"]) / np.log(frame["high"] / frame["low"])
    place = app.point("snr", x)[0], frame["top"] + (1 - share) * frame["height"]
    page.mouse.move(*place)
    expect(page.locator(".bk-tooltip-content")).to_contain_text(f"{x:,.0f}")
    page.mouse.click(*place)
    expect(page.locator(".why")).to_contain_text(f"chr21:{x:,.0f}")
    app.settle()
    assert [each["summit"] for each in app.table() if each["selected"]] == [f"{x:,.0f}"]

    page.mouse.move(*app.point("ip", 36_484_000))
    page.mouse.down()
    page.mouse.move(*app.point("ip", 36_481_000), steps=5)
    page.mouse.up()
    page.wait_for_url(re.compile("chr21:3648(29|30)"))
    app.settle()
    panned = app.locus()
    page.mouse.wheel(0, 600)
    page.wait_for_function("Bokeh.documents[0].get_model_by_name('ip').x_range.span > 6000")
    # The server follows a moment later, and then rewrites the locus box.
    expect(page.get_by_label("Locus", exact=True)).not_to_have_value(panned)
    app.settle()

    app.goto("21:36482380-36482399")
    assert np.diff(app.row("smoothed")["curve"]["x"]).max() == 1
    app.goto("chr21")
    rows = [app.row(name) for name in ROWS]
    sizes = [len(each) for row in rows for data in row.values() for each in data.values()]
    assert max(sizes) < 2 * frame["width"]
    assert max(app.row("smoothed")["curve"]["y"]) >= max(row["peaks"]["height"])
