"""The exported review page, opened from a file with no network."""

import numpy as np
import pytest
from playwright.sync_api import expect

from stempeak.core.analysis import Analysis
from stempeak.core.review import Placement, Review
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import simulate_demo
from stempeak.explorer.plots.reports.review_page import review_page

MARKUP = "</script><img src=x onerror=alert(1)> Odd"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The page's address, and the result, whose weakest peak is rejected with a note."""
    folder = tmp_path_factory.mktemp("page")
    result = Analysis(simulate_demo().dataset).run()
    review = Review.start(folder / "a.json", None, Settings())
    review.mark(result, result.peaks[result.peak_columns["rank"].argmax()], "rejected", MARKUP)
    page = review_page(Placement.of(review.verdicts, result), "a", warnings=[MARKUP])
    (folder / "review.html").write_bytes(page)
    return (folder / "review.html").as_uri(), result


def test_it_has_pages_and_filters_that_take_in_every_peak(browser, saved):
    address, result = saved
    count = len(result.peaks)
    names = [f"a_peak_{row + 1}" for row in np.argsort(result.peak_columns["rank"])]
    errors = []
    with browser.new_page(offline=True) as page:
        page.on("pageerror", errors.append)
        page.on("console", errors.append)
        page.goto(address)
        shown = page.locator("tbody tr:visible td:nth-child(2)")
        status = page.get_by_role("status")
        forward = page.get_by_role("button", name="Next").last
        expect(page.locator(".warning")).to_have_text(f"Warning: {MARKUP}")
        expect(shown).to_have_text(names[:20])
        assert page.evaluate("document.body.scrollHeight") < 3000
        forward.click()
        expect(shown).to_have_text(names[20:40])
        expect(status).to_have_text(f"21 to 40 of {count}")

        summit = result.peak_columns["summit"][0] + 1
        for words, found in ("odd", names[-1:]), (f"chr1:{summit:,}", ["a_peak_1"]), ("zzz", []):
            page.get_by_label("Filter", exact=True).fill(words)
            expect(shown).to_have_text(found)
            expect(forward).to_be_disabled()
        expect(status).to_have_text("No peak matches")
        page.get_by_label("Filter", exact=True).fill("")
        page.locator("#verdict").select_option("rejected")
        expect(page.locator("tbody tr:visible .note")).to_have_text([MARKUP])

        page.locator("#verdict").select_option(label="none")
        page.locator("#size").select_option(label="all")
        for _ in range(2):
            page.get_by_role("button", name="Rank").click()
        expect(shown).to_have_text(names[-2::-1])
        assert page.locator("img").count() == 0
    assert errors == []


def test_with_scripts_off_it_lists_every_peak(browser, saved):
    address, result = saved
    with browser.new_page(offline=True, java_script_enabled=False) as page:
        page.goto(address)
        expect(page.locator("tbody tr:visible")).to_have_count(len(result.peaks))
