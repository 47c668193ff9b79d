"""Many peaks at once, more at each, and the review taken away."""

import re

import numpy as np
import pybigtools
from jupyter_client.manager import start_new_kernel
from playwright.sync_api import expect

import stempeak
from tests import commands
from tests.bigwigs import random_bigwig
from tests.browser.density import Density
from tests.browser.driver import CLIPPED_TEXT, PATIENCE

MARKUP = "<img src=x onerror=alert(1)></td><script>alert(2)</script>{{7*7}}"


def test_a_hundred_peaks_are_marked_by_keys_and_taken_away(visit, serve, data, tmp_path):
    folder = data / "ctcf_mouse"
    sizes = (line.split() for line in (folder / "mm9.chrom.sizes").read_text().splitlines())
    lengths = {name: int(size) for name, size in sizes if name in ("chr10", "chr11", "chr12")}
    track = random_bigwig(tmp_path / "<b>atac.bw", lengths, 2000)
    (tmp_path / "genes.bed").write_text("chr10\t3000000\t9000000\t<i>gene</i>\t0\t+\n")
    reads = ["-t", folder / "ip.bed.gz", "-c", folder / "control.bed.gz"]
    server = serve(*reads, "--tracks", track, "--genes", tmp_path / "genes.bed")
    app = visit(server, locus="peak_1")
    page = app.page

    app.press("v")
    expect(page.locator(".thumbnail svg")).to_have_count(24)
    app.press(*"aaarg" * 20)
    expect(page.locator(".thumbnail[aria-current=true] b")).to_have_text("peak_101")
    expect(page.locator(".screen")).to_contain_text("97–120")
    [path] = (tmp_path / "state/reviews").glob("*.json")
    verdicts = stempeak.read_verdicts(path)
    assert verdicts.decision.tolist() == (["accepted"] * 3 + ["rejected", "flagged"]) * 20
    assert page.evaluate(CLIPPED_TEXT) == []

    page.locator(".thumbnail").nth(7).click(modifiers=["Shift"])
    app.click("Flag the selected")
    assert len(stempeak.read_verdicts(path)) == 104
    app.press("z")
    assert stempeak.read_verdicts(path).equals(verdicts)
    page.locator(".thumbnail").first.click()
    expect(page.locator(".why h2")).to_have_text("peak_97")
    app.set("Note", MARKUP, exact=True)
    summit, frame = verdicts.summit[96], app.frame("smoothed")
    assert frame["start"] < summit < frame["end"]
    drawn = app.row("extra_rows")["track__b_atac"]
    starts = (np.array(drawn["x"][:-1]) - 0.5).astype(int).tolist()
    file = pybigtools.open(str(track))
    assert drawn["y"][:-1] == [file.values("chr10", at, at + 1, fillna=0)[0] for at in starts]
    assert len(starts) > 2

    ruler = page.locator(".ruler").bounding_box()
    page.mouse.move(ruler["x"] + ruler["width"] / 4, ruler["y"] + 9)
    page.mouse.down()
    page.mouse.move(ruler["x"] + ruler["width"] / 2, ruler["y"] + 9)
    page.mouse.up()
    app.click("Rows")
    assert abs(app.frame("ip")["start"] - frame["start"] - 1000) < 12
    assert abs(app.frame("ip")["end"] - frame["start"] - 2000) < 12
    page.get_by_label("Show −log₁₀ p").click()
    app.set("Range of IP", "0:100")
    app.click("Back")
    assert (app.frame("ip")["start"], round(app.frame("ip")["high"])) == (frame["start"], 109)
    assert app.frame("ip")["height"] > 0.8 / 1.5 * frame["height"]

    before = app.locus()
    app.press("f")
    page.wait_for_url(lambda url: before.replace(",", "") not in url)
    for move, peak in ((page.go_back, 97), (page.go_forward, 98)):
        move()
        expect(page.locator(".why h2")).to_have_text(f"peak_{peak}")
        assert (app.locus() == before) == (peak == 97)

    app.press("Escape", "v")
    app.click("Advice")
    expect(page.locator(".advice svg")).to_have_count(0)  # A hundred verdicts give no advice.
    app.click("Judge a random sample")
    app.press("a", "r")
    seen = Density(app)
    assert "3 of 24" in seen.texts
    assert not re.search(r"peak_|significant|called|\bq\b|chr\d", " ".join(seen.texts))
    assert len(seen.written) == 4  # The two above, the tags and the width.
    for part in (".tracks", ".peaks", ".why", ".status"):
        expect(page.locator(part)).to_be_hidden()
    app.press(*"ar" * 11)
    expect(page.locator(".advice .share")).to_have_count(3)
    app.click("Heatmap")
    app.filter("Verdict", "rejected")
    expect(page.locator(".foot", has_text="20 summits")).to_be_visible()
    expect(page.locator(".map b")).to_have_text(["IP", "Control", "<b>atac"])
    page.get_by_label("Order", exact=True).select_option("table")
    app.settle()
    page.locator(".maps[aria-busy=false] img").first.click(position={"x": 9, "y": 2})
    expect(page.locator(".why h2")).to_have_text("peak_4")

    app.click("Export")
    (tmp_path / "review.html").write_bytes(app.download("Review page (HTML)")[1])
    saved = app.context.browser.new_page(offline=True)
    saved.goto((tmp_path / "review.html").as_uri())
    assert saved.locator("figure").count() == 500
    assert saved.locator("td img, td script, td b, td i").count() == 0
    for heading, text in (("Note", MARKUP), ("Gene", "<i>gene</i>"), ("Verdict", "accepted")):
        saved.locator("th button", has_text=heading).click()
        assert text in saved.locator("tbody tr:first-child td").all_text_contents()
    saved.close()


def test_the_notebook_calls_run_in_a_kernel_and_the_explorer_is_live(browser, tmp_path):
    commands.stempeak("demo", "--outdir", tmp_path)
    manager, kernel = start_new_kernel(PATIENCE, cwd=tmp_path)

    def run(code):
        messages = []
        reply = kernel.execute_interactive(code, output_hook=messages.append, timeout=PATIENCE)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [each["content"]["data"] for each in messages if "data" in each["content"]]

    try:
        run("import stempeak; calls = stempeak.call('ip.bed.gz', 'control.bed.gz', fdr=0.05)")
        [plot], [signal] = run("calls.plot('peak_3')"), run("calls.signal('peak_3')")
        assert "image/png" in plot
        assert "lambda0" in signal["text/html"]
        [count], [explorer] = run("len(calls.peaks)"), run("app = calls.explore(); app")
        with browser.new_context(viewport={"width": 1100, "height": 850}) as context:
            page = context.new_page()
            page.set_content(explorer["text/html"])
            frame = page.frame_locator("iframe")
            expect(frame.locator(".status .count")).to_contain_text(f"{count['text/plain']} peaks")
            frame.get_by_role("button", name="Accept", exact=True).click()
            expect(frame.locator(".peaks .bar")).to_contain_text("1 marked")
        while kernel.iopub_channel.msg_ready():  # The server must put nothing in a cell.
            assert kernel.get_iopub_msg(timeout=PATIENCE)["msg_type"] != "display_data"
        # The user's own plots are still drawn inline.
        [own] = run("import matplotlib.pyplot as plt; plt.plot([1, 2]);")
        assert "image/png" in own
        run("import panel; assert isinstance(app, panel.viewable.Viewable); app.close()")
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)
