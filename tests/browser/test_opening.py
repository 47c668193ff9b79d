"""From a folder of BAM files to a changed site and its figure, by mouse and by keyboard alone."""

import json
import shutil

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from stempeak.core.reads.dataset import Inputs
from stempeak.core.review import Review
from tests.browser.driver import CLIPPED_TEXT, Server
from tests.read_files import READ_LENGTH, Read, write_reads

LENGTH = 400_000
SITES = np.arange(10_000, LENGTH, 10_000)
RISING = SITES[[5, 20, 30]]


def write_library(path, tags, rng):
    """Write background reads, and about these numbers of reads at the sites."""
    centres = np.repeat(SITES, rng.poisson(tags, len(SITES)))
    centres = np.append(centres, rng.integers(500, LENGTH - 500, 3000))
    sides = rng.choice([-1, 1], len(centres))
    starts = centres + sides * rng.normal(60, 25, len(centres)).astype(int)
    starts -= (sides > 0) * READ_LENGTH
    reads = [
        Read("chr1", int(start), int(start) + READ_LENGTH, "-" if side > 0 else "+")
        for start, side in zip(starts, sides, strict=True)
    ]
    write_reads(path, sorted(reads), {"chr1": LENGTH})


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Its root has a folder for each test, so that none meets another's review."""
    root = tmp_path_factory.mktemp("folders")
    rng = np.random.default_rng(0)
    for folder in (root / "keyboard", root / "mouse"):
        folder.mkdir()
        for name in ("before_ip_rep1", "before_ip_rep2", "later_ip_rep1", "later_ip_rep2"):
            rising = 150 if name.startswith("later") else 15
            write_library(folder / f"{name}.bam", np.where(np.isin(SITES, RISING), rising, 70), rng)
            (folder / f"{name}.bam.bai").write_bytes(b"BAI\x01")
        write_library(folder / "SRR1.bam", 0, rng)
    with Server("--root", root, env={"STEMPEAK_STATE_DIR": str(root / ".state")}) as server:
        yield server


def button(app, name):
    return app.page.get_by_role("button", name=name, exact=True)


def has_focus(locator):
    return locator.evaluate("element => element.matches(':focus-within')")


def serious_faults(app):
    """What axe finds that is serious or critical."""
    return [
        (fault["id"], node["html"], node["failureSummary"])
        for fault in Axe().run(app.page).response["violations"]
        for node in fault["nodes"]
        if node["impact"] in ("serious", "critical")
    ]


def check_site_and_figure(app, figure):
    expect(app.page.locator(".support .change")).to_contain_text("in later against before")
    (row,) = (each for each in app.table() if each["selected"])
    assert (row["change"], len(app.table())) == ("up", len(RISING))
    frame = app.frame("extra_rows")
    assert any(frame["start"] < site < frame["end"] for site in RISING)
    assert b"later" in figure
    assert b"before" in figure


def test_the_mouse_goes_from_a_folder_to_a_changed_site_and_its_figure(server, visit):
    app = visit(server, size=(1280, 720))
    page, dialog = app.page, app.page.get_by_role("dialog", name="Open")
    app.click("Open")
    app.click("Browse")
    app.click("mouse")
    app.click("Add this folder")
    expect(dialog).to_contain_text("4 files are left out")
    expect(dialog).to_contain_text("SRR1.bam: taken for IP")
    expect(page.get_by_label("Open with refined")).to_have_attribute("aria-pressed", "true")
    page.get_by_label("Role of SRR1.bam").select_option(label="Control reads")
    app.click("More options")
    expect(dialog).not_to_contain_text("to check")
    expect(page.get_by_label("Sample of later_ip_rep2.bam")).to_have_value("later")
    expect(page.get_by_label("Replicate of later_ip_rep2.bam")).to_have_value("2")
    assert page.evaluate(CLIPPED_TEXT) == []
    assert serious_faults(app) == []

    app.click("Open these files")
    app.settle_study()
    assert serious_faults(app) == []
    app.click("Go to the sites")
    app.click("3 up")
    assert serious_faults(app) == []
    app.click("Export")
    assert serious_faults(app) == []
    check_site_and_figure(app, app.download("SVG")[1])


def test_the_keyboard_alone_goes_from_a_folder_to_a_changed_site_and_its_figure(server, visit):
    app = visit(server)
    page, dialog = app.page, app.page.get_by_role("dialog")

    def use(name):
        app.tab_to(button(app, name))
        app.press("Enter")

    assert app.tab_to(button(app, "Open")) == 1
    app.press("Enter")
    for key in ("Tab", "Shift+Tab"):
        for _ in range(13):
            assert has_focus(dialog)
            page.keyboard.press(key)
    app.press("Escape")
    assert has_focus(button(app, "Open"))

    app.press("Enter")
    use("Browse")
    expect(page.get_by_label("Path", exact=True)).to_be_focused()
    page.keyboard.type("keyboard")
    app.press("Enter")
    use("Add this folder")
    role = page.get_by_label("Role of SRR1.bam")
    app.tab_to(role)
    app.press("ArrowDown")
    expect(role).to_have_value("control")
    assert has_focus(role)
    use("Open these files")
    app.settle_study()
    use("Go to the sites")
    use("3 up")
    app.press("f")
    use("Export")
    app.tab_to(button(app, "SVG"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    check_site_and_figure(app, download.value.path().read_bytes())


def test_one_call_and_its_dialogs_pass_axe_and_open_has_few_buttons(serve, visit, tmp_path):
    """With reads open and more recent data sets than are shown, Open is at its fullest."""
    reads = tmp_path / "ip.bam"
    write_library(reads, 70, np.random.default_rng(0))
    app = visit(serve("-t", reads, "--root", tmp_path))
    recent = tmp_path / "state" / "recent.json"
    (entry,) = json.loads(recent.read_text())
    copies = [shutil.copy(entry["review"], tmp_path / f"{n}.review.json") for n in range(9)]
    for copy in copies:
        Review.open(copy).update(inputs=Inputs((reads,)))
    recent.write_text(json.dumps([entry | {"review": str(copy)} for copy in copies]))
    assert serious_faults(app) == []
    for name in ("Help", "Summary", "Export", "Open"):
        app.press("Escape")
        app.click(name)
        assert serious_faults(app) == []
    dialog = app.page.get_by_role("dialog")
    assert dialog.locator("[data-do=recent]").count() > 5
    assert dialog.get_by_role("button").count() <= 12
    app.click("Browse")
    assert serious_faults(app) == []
