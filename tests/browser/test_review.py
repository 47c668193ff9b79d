"""A biologist's whole job, with no terminal."""

import csv
import io
import json
import shutil
import xml.etree.ElementTree as ET

import pytest
from playwright.sync_api import expect

from tests.browser.driver import CLIPPED_TEXT
from tests.commands import stempeak

NOTE = "=1+1 <img src=x onerror=alert(1)> $$x$$"
JOBS = {
    "foxa1": (["ip.bed.gz"], ["control.bed.gz"], "genes.bed12.gz", "uc002yvg.1"),
    "gaf": (["ip_1.bam", "ip_2.bam"], ["control_1.bam", "control_2.bam"], "genes.gtf.gz", "l(2)gl"),
}


def selected(app):
    (row,) = (row for row in app.table() if row["selected"])
    return row


def marked(app):
    app.filter("Verdict", "!-")
    found = {row["summit"]: (row["verdict"], row["note"]) for row in app.table()}
    app.click("Clear filters")
    return found


@pytest.mark.parametrize("name", JOBS)
def test_open_search_step_mark_crash_restore_and_export(name, visit, serve, data, tmp_path):
    ips, controls, genes, gene = JOBS[name]
    project = shutil.copytree(data / name, tmp_path / "project", copy_function=shutil.copyfile)
    project.chmod(0o755)
    server = serve("--root", tmp_path)
    app = visit(server, size=(1280, 720))
    app.click("Open")
    app.choose(*(project / file for file in (*ips, *controls, genes)))
    if len(ips) > 1:
        app.click("Pool the files")
    app.click("Open with paper")
    app.click("Open these files")
    expect(app.page.get_by_role("dialog")).to_contain_text("FRiP")
    expect(app.page.get_by_role("dialog")).to_contain_text("duplicate")
    assert app.page.evaluate(CLIPPED_TEXT) == []
    app.click("Go to the peaks")

    app.goto(gene)
    assert any(gene in text for text in app.row("genes")["names"]["text"])
    verdicts = {}
    for key, verdict in (("a", "accepted"), ("r", "rejected"), ("g", "flagged")):
        app.press("f", key)
        verdicts[selected(app)["summit"]] = (verdict, "")
    app.set("Note", NOTE, exact=True)
    verdicts[selected(app)["summit"]] = ("flagged", NOTE)
    app.click("All columns")
    app.click("Rank")
    app.page.locator(".peaks").get_by_role("button", name="Rank").click()
    app.settle()
    app.page.locator("tr[data-do]").first.click()
    app.press("a")
    weakest = selected(app)["summit"]
    verdicts[weakest] = ("accepted", "")
    assert len(verdicts) == 4

    app.click("Export")
    app.set("Review file", project / "mine", exact=True)
    app.click("Save")
    app.press("Escape")
    app.set("FDR level", 0.001)
    expect(app.page.locator(".status")).to_contain_text("0 gained")
    expect(app.page.locator(".why")).to_contain_text("marked, not called")
    count, locus = app.peak_count(), app.locus()
    app.close()
    server.kill()

    project = project.rename(tmp_path / "moved é")
    app = visit(serve(project / "mine.review.json"))
    assert (app.peak_count(), app.locus()) == (count, locus)
    assert marked(app) == verdicts
    assert app.page.locator("img").count() == 0

    app.click("Export")
    reads = ["-t", *(project / ip for ip in ips), "-c", *(project / each for each in controls)]
    filename, peaks = app.download("narrowPeak")
    prefix = filename.removesuffix("_peaks.narrowPeak")
    stempeak("call", *reads, "-q", 0.001, "-n", prefix, "--outdir", tmp_path)
    assert peaks == (tmp_path / filename).read_bytes()
    assert app.download("Summits (BED)")[1] == (tmp_path / f"{prefix}_summits.bed").read_bytes()
    expect(app.page.locator(".command")).to_contain_text("-q 0.001")

    app.page.get_by_role("button", name="Accepted").click()
    table = app.download("Table with verdicts (CSV)")[1].decode("utf-8-sig")
    accepted = {f"{int(row['summit']) + 1:,}" for row in csv.DictReader(io.StringIO(table))}
    assert accepted == {summit for summit, each in verdicts.items() if each[0] == "accepted"}
    filename, peaks = app.download("narrowPeak")
    assert filename == f"{prefix}_accepted_peaks.narrowPeak"
    assert (peaks.count(b"\n"), b"_not_called_" in peaks) == (2, True)
    app.set("Second locus", "peak_1")
    assert "Smoothed IP" in "".join(ET.fromstring(app.download("SVG")[1]).itertext())


def test_a_bad_file_leaves_the_data_and_an_upload_is_one_click_away(visit, serve, data, tmp_path):
    (tmp_path / "<b>reads.fq").write_text("@read\nACGT\n+\nIIII\n")
    app = visit(serve("--root", tmp_path))
    demo = app.status()
    app.click("Open")
    app.choose(tmp_path / "<b>reads.fq")
    expect(app.page.get_by_label("Chosen files")).to_contain_text("must be aligned first")
    app.choose(tmp_path / "<b>reads.fq", role="IP reads")
    app.click("Open these files")
    expect(app.page.get_by_role("alert").filter(has_text="<b>reads.fq is FASTQ")).to_be_visible()
    assert app.status() == demo

    dialog = app.page.get_by_role("dialog")
    app.click("Start afresh")
    expect(app.page.get_by_role("alert").filter(has_text="FASTQ")).to_have_count(0)
    app.choose(data / "foxa1" / "ip.bed.gz")
    expect(dialog).to_contain_text("lies outside")
    uploads = [data / "foxa1" / name for name in ("ip.bed.gz", "control.bed.gz")]
    dialog.locator("input[type=file]").set_input_files(uploads)
    expect(dialog.get_by_label("Role of control.bed.gz")).to_have_value("control")
    app.click("Open these files")
    uploaded = app.status()
    assert uploaded != demo
    expect(app.page.locator(".header .title")).to_have_text("ip.bed.gz (uploaded)")

    app.press("Escape")
    app.click("Open")
    app.click("Simulated demo")
    assert app.status() == demo
    app.click("Open")
    app.page.locator("[data-do=recent]").click()
    app.settle()
    assert app.status() == uploaded


def test_two_tabs_keep_their_own_settings_and_each_others_verdicts(visit, serve, data, tmp_path):
    server = serve("-t", data / "foxa1" / "ip.bed.gz", "-c", data / "foxa1" / "control.bed.gz")
    one, other = visit(server, fdr=0.01), visit(server, fdr=0.1)
    one.press("f", "a")
    other.press("b", "r")
    assert one.peak_count() < other.peak_count()
    expect(one.page.locator(".peaks")).to_contain_text("2 marked")
    (path,) = (tmp_path / "state").rglob("*.review.json")
    saved = json.loads(path.read_text())["verdicts"]
    assert sorted(verdict["decision"] for verdict in saved) == ["accepted", "rejected"]


@pytest.mark.parametrize("public", [False, True], ids=["forwarded", "public"])
def test_a_remote_client_can_neither_browse_nor_save(public, visit, serve, data, tmp_path):
    server = serve("-t", data / "foxa1" / "ip.bed.gz", *["--public"] * public)
    state = tmp_path / "state"
    before = {path: path.read_bytes() for path in state.rglob("*.json")}
    app = visit(server, headers={} if public else {"X-Forwarded-For": "192.0.2.7"})
    app.press("a")
    expect(app.page.locator(".why")).to_contain_text("kept in this tab only")
    app.click("Open")
    expect(app.page.get_by_role("dialog")).to_contain_text("only on the machine")
    expect(app.page.get_by_role("button", name="Browse")).to_have_count(0)
    app.press("Escape")
    app.click("Export")
    expect(app.page.get_by_role("button", name="Save", exact=True)).to_have_count(0)
    assert app.download("narrowPeak")[1].count(b"\n") == app.peak_count()
    expect(app.page.locator(".command")).to_contain_text("-t ip.bed.gz")
    assert {path: path.read_bytes() for path in state.rglob("*.json")} == before


def test_a_note_typed_before_the_server_answers_is_no_row_of_keys(visit, serve):
    app = visit(serve())
    first = selected(app)["peak"]
    app.page.keyboard.type("fnbad artefact", delay=15)
    app.press("Enter")
    assert int(selected(app)["peak"]) == int(first) + 1
    marks = [(row["verdict"], row["note"]) for row in app.table() if row["verdict"] or row["note"]]
    assert marks == [("", "bad artefact")]
    assert selected(app)["note"] == "bad artefact"
