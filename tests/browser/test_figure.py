"""The Rows menu's choices for the print figure."""

import re

from playwright.sync_api import expect

from tests.browser.driver import CLIPPED_TEXT

NAME = "FoxA1 <b>ChIP</b> & $more$"


def test_rows_are_renamed_recoloured_and_reordered_and_a_link_keeps_that(visit, foxa1_server):
    app = visit(foxa1_server, locus="peak_141")
    page = app.page
    app.click("Rows")
    app.click("Figure")
    app.set("Name of IP", NAME, exact=True)
    page.get_by_label("Colour of IP").fill("#123456")
    page.get_by_label("Place of Genes").select_option("1")
    app.settle()
    expect(page.get_by_label("Place of IP")).to_have_value("3")
    expect(page.get_by_label("Name of IP")).to_have_value(NAME)
    expect(page.get_by_label("Colour of SNR")).to_have_count(0)
    assert page.evaluate(CLIPPED_TEXT) == []
    page.wait_for_url(lambda url: "place.genes=1" in url)

    again = visit(foxa1_server, page.url)
    again.click("Export")
    svg = again.download("SVG")[1].decode()
    names = ["Genes", "Control", "FoxA1 &lt;b&gt;ChIP&lt;/b&gt; &amp; $more$", "Smoothed IP"]
    assert [each for each in re.findall(">([^<>]+)</text>", svg) if each in names] == names
    assert "#123456" in svg

    app.click("Reset", page.get_by_role("group", name="Rows"))
    expect(page.get_by_label("Name of IP")).to_have_value("")
    expect(page.get_by_label("Place of IP")).to_have_value("2")
