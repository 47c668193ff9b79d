"""Remake the manual's screenshots in assets/, from the FoxA1 and ER reads and the demo.

Give `explorer` or `study` to make only those.
"""

import sys
import tempfile

from playwright.sync_api import expect

from tests.browser.driver import App, Server, chromium
from tests.support import ROOT, SHARED_DATA


def save(app, name):
    app.page.mouse.move(0, 0)
    app.settle()
    app.page.screenshot(path=ROOT / "assets" / f"{name}.png")


def study():
    files = [SHARED_DATA / "er_timecourse" / "samples.csv", "-g", 35_000_000]
    with (
        tempfile.TemporaryDirectory() as state,
        chromium() as browser,
        Server(*files, env={"STEMPEAK_STATE_DIR": state}) as server,
    ):
        app = App(browser, server.url)
        app.settle_study()
        app.page.locator(".changes .up").click()
        save(app, "study")


def explorer():
    folder = SHARED_DATA / "foxa1"
    files = ["-t", folder / "ip.bed.gz", "-c", folder / "control.bed.gz"]
    files += ["--genes", folder / "genes.bed12.gz", "--peaks", folder / "macs3.narrowPeak"]
    with (
        tempfile.TemporaryDirectory() as state,
        chromium() as browser,
        Server(*files, env={"STEMPEAK_STATE_DIR": state}) as server,
    ):
        app = App(browser, server.url, locus="chr21:36,524,001-36,532,000")
        app.press("a")
        expect(app.page.get_by_role("button", name="1 warning")).to_be_visible()
        save(app, "explorer")
        app.tab("Validation")
        expect(app.page.locator(".exhibit:visible")).to_have_count(6)
        save(app, "validation")
        app.tab("Learn")
        app.click("Three reads against one")
        expect(app.page.locator(".tour")).to_have_attribute("data-step", "floor")
        save(app, "learn")


if __name__ == "__main__":
    for make in (explorer, study):
        if make.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            make()
