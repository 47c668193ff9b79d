"""A verdict means what its author meant, through reloads, lost disks and other settings."""

import json
import re

from playwright.sync_api import expect

from stempeak.core.analysis import Analysis
from stempeak.core.review import Review, Verdict
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import simulate_demo
from tests.commands import stempeak


def chosen(app):
    return [(row["summit"], row["verdict"]) for row in app.table() if row["selected"]]


def test_a_conflict_is_settled_and_undone_and_survives_a_lost_disk(visit, serve, tmp_path):
    result, folder = Analysis(simulate_demo().dataset).run(), tmp_path / "disk"
    review = Review.start(folder / "a.review.json", None, result.settings, name="a")
    own = Verdict.blank(result, result.peaks[2])
    review.revise(own, "rejected")
    review.revise(Verdict(own.contig, own.summit + 9, *own.place[2:]), "accepted")
    app = visit(serve(review.path, "--root", tmp_path))
    app.click("1 conflict to settle")
    expect(app.page.locator(".why")).to_contain_text("Conflict.")
    app.click("Export")
    expect(app.page.get_by_role("dialog")).to_contain_text("1 conflict is not settled")
    app.page.get_by_role("button", name="Accepted").click()
    assert b"a_peak_3_conflict" in app.download("narrowPeak")[1]
    app.page.get_by_role("button", name="Filtered").click()
    assert app.download("narrowPeak")[0].startswith("a_filtered_verdict_")
    app.press("Escape")
    app.click("Clear filters")
    for key, verdict in (("a", "accepted"), ("Control+z", "conflict"), ("y", "accepted")):
        app.press(key)
        assert chosen(app) == [(f"{own.summit + 1:,}", verdict)]

    away = folder.rename(tmp_path / "away")
    app.press("f", "r", "f", "g")
    expect(app.page.locator(".unsaved")).to_contain_text("Not saved")
    expect(app.page.locator(".why .saved")).to_contain_text("Not saved")
    assert len(json.loads(app.download("Download the review")[1])["verdicts"]) == 4
    assert not folder.exists()
    away.rename(folder)
    expect(app.page.locator(".unsaved")).to_have_count(0)
    expect(app.page.locator(".why .saved")).to_contain_text("Saved in a.review.json")
    assert len(Review.open(review.path).verdicts) == 4


def test_second_data_opens_afresh_and_outlasts_a_restart_and_two_reloads(visit, serve, tmp_path):
    stempeak("demo", "--outdir", tmp_path / "one")
    (tmp_path / "two").mkdir()
    for name in ("ip.bed.gz", "control.bed.gz"):
        (tmp_path / "two" / name).write_bytes((tmp_path / "one" / name).read_bytes())
    server = serve("-t", tmp_path / "one" / "ip.bed.gz", "--root", tmp_path)
    app = visit(server)
    page, dialog = app.page, app.page.get_by_role("dialog")
    app.click("Open")
    app.click("Add to or change the open data")
    expect(page.get_by_label("Open with paper")).to_have_attribute("aria-pressed", "true")
    app.choose(tmp_path / "two" / "ip.bed.gz")
    expect(page.locator(".files .name")).to_have_text(["one/ip.bed.gz", "two/ip.bed.gz"])
    app.press("Escape")
    app.click("Open")
    expect(page.locator(".files")).to_have_count(0)
    app.choose(tmp_path / "two" / "ip.bed.gz")
    app.choose(tmp_path / "one" / "ip.bed.gz", role="Control reads")
    app.click("Open these files")
    expect(page.locator(".header .title")).to_have_text("two/ip.bed.gz")
    page.wait_for_url(re.compile("method=refined"))

    warning = dialog.get_by_role("listitem").filter(has_text="the same reads")
    app.click("Change the files or how they are read…", warning)
    page.get_by_label("Role of one/ip.bed.gz").select_option(label="Leave out")
    app.choose(tmp_path / "two" / "control.bed.gz")
    app.click("Open with paper")
    app.click("Open these files")
    expect(dialog).not_to_contain_text("the same reads")
    app.set("Set the shift", 55)
    expect(dialog).to_contain_text("55 bp")
    app.click("Go to the peaks")

    app.click("All columns")
    app.click("SNR")
    app.click("Fewer columns")
    app.filter("Chrom", "chr2")
    app.click("Lock")
    app.press("f", "f", "f", "-", "-", "-", "-", "-", "s")
    page.wait_for_url(re.compile("strands=1"))
    before = app.table(), app.locus(), app.query()
    assert len(chosen(app)) == 1
    server.kill()
    serve("--root", tmp_path, port=server.port)
    for _ in range(2):
        page.reload()
        app.settle()
        page.wait_for_timeout(200)  # The URL is written a moment later.
        assert (app.table(), app.locus(), app.query()) == before
    for name in ("Strands", "Lock"):
        expect(page.get_by_role("button", name=name)).to_have_attribute("aria-pressed", "true")


def test_copy_works_over_plain_http(visit, demo_server):
    app = visit(demo_server, demo_server.url.replace("localhost", "class.test"))
    assert app.page.evaluate("navigator.clipboard") is None
    app.click("Export")
    app.click("Copy")
    box = app.page.get_by_label("Second locus")
    box.press("Control+v")
    expect(box).to_have_value(app.page.locator(".command").inner_text())


def test_marking_all_asks_before_it_overwrites_and_is_undone_after_a_kill(visit, serve, tmp_path):
    review = Review.start(tmp_path / "a.review.json", None, Settings())
    result = Analysis(simulate_demo().dataset).run()
    review.mark_all(result, result.peaks[:31], "accepted")
    server = serve(review.path, "--root", tmp_path)
    app = visit(server)

    def accepted():
        return sum(each.decision == "accepted" for each in Review.open(review.path).verdicts)

    app.click("Select all")
    app.press("r")
    expect(app.page.get_by_role("alert")).to_contain_text("Kept 31 earlier verdicts")
    assert accepted() == 31
    app.click("Overwrite 31 earlier verdicts")
    assert accepted() == 0
    server.kill()
    serve(review.path, "--root", tmp_path, port=server.port)
    app.page.reload()
    app.settle()
    app.press("z", "z")
    assert Review.open(review.path).verdicts == review.verdicts
