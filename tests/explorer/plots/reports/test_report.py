import base64
import os
import re
import subprocess
from dataclasses import replace
from html import escape, unescape
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.genes.gene_files import read_genes
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.study_run import StudyRun
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.plots.reports import page as report_page
from stempeak.explorer.plots.reports.report import render_report
from stempeak.explorer.plots.reports.study_report import render_study_report
from tests.commands import PROGRAM, stempeak
from tests.simulated_studies import Design


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def listed(page):
    """The cells of each row of the tables that stand before the appendix."""
    rows = re.findall("<tr>(<td.*?)</tr>", page.partition('id="appendix"')[0])
    return [[unescape(cell) for cell in re.findall("<td[^>]*>(.*?)</td>", row)] for row in rows]


def test_the_report_is_whole_in_one_file_and_the_same_from_any_process(data, tmp_path):
    ip, control = tmp_path / "<script>ip & é.bed.gz", data / "foxa1" / "control.bed.gz"
    ip.write_bytes((data / "foxa1" / "ip.bed.gz").read_bytes())
    analysis = Analysis(load_dataset(Inputs((ip,), (control,))))
    result = analysis.run()
    page = render_report(result)

    assert f"{len(result.peaks)} peaks of {len(result.candidates):,} maxima" in page
    assert f"{assess(result).frip:.3g}" in page
    opening = page.partition('id="appendix"')[0]
    assert f"{assess(result).null_check.remaining} remain significant" in opening
    assert "<img" not in opening
    assert all(escape(warning) in opening for warning in assess(result).warnings)
    assert assess(result).warnings
    assert "No check raised" not in opening
    peaks = result.peak_columns
    assert [row[:2] for row in listed(page)] == [
        [f"peak_{row + 1}", f"chr21:{peaks['summit'][row] + 1:,}"]
        for row in peaks["rank"].argsort()[:10]
    ]
    assert "&lt;script&gt;ip &amp; é.bed.gz" in page
    tags = Tags(page).found
    assert "script" not in dict(tags)
    links = [value for _, named in tags for key, value in named.items() if key in ("src", "href")]
    assert all(link.startswith("data:") for link in links)
    assert not re.search(r"url\(|@import", page)
    images = [named["src"].partition(",")[2] for tag, named in tags if tag == "img"]
    assert len(images) == page.count("Look for:") == 16
    assert all(ElementTree.fromstring(base64.b64decode(svg)).tag.endswith("svg") for svg in images)

    words = [PROGRAM, "call", "-t", ip, "-c", control, "--report", "-n", "x", "--outdir", tmp_path]
    subprocess.run(words, check=True, env={**os.environ, "PYTHONHASHSEED": "7"}, timeout=300)
    assert (tmp_path / "x_report.html").read_text("utf-8") == page


def test_a_studys_report_opens_with_the_sites_that_change_each_way(monkeypatch, tmp_path):
    monkeypatch.setattr(report_page, "print_plot", lambda *plot, **options: b"<svg/>")
    study, _ = Design(length=600_000, sites=100, changed=30).run()
    change = contrast(study, "B", "A")
    (tmp_path / "genes.bed").write_text("chr1\t0\t300000\t<i>\nchr1\t300000\t600000\tright\n")
    genes = read_genes(tmp_path / "genes.bed")
    page = render_study_report(StudyRun((study,), (change,)), "<b>", genes=genes)
    assert "<i>" not in page
    assert "<b>" not in page.partition("</h1>")[0]
    verdict = page.partition('id="warnings"')[0]
    assert f"B against A: {change.up.sum()} up, {change.down.sum()} down" in verdict
    rows = listed(page)
    sites = np.array([int(row[0].removeprefix("site_")) - 1 for row in rows])
    assert [row[1] for row in rows] == [f"chr1:{study.summits[site] + 1:,}" for site in sites]
    assert [row[2].split()[0] for row in rows] == ["Up"] * 10 + ["Down"] * 10
    for shown, which in (sites[:10], change.up), (sites[10:], change.down):
        assert which[shown].all()
        assert change.p[shown].tolist() == sorted(change.p[which])[:10]
    np.testing.assert_allclose([float(row[-2]) for row in rows], change.q[sites], rtol=0.06)
    nearest = np.where(study.summits[sites] < 300_000, "<i>", "right")
    assert [row[-1] for row in rows] == nearest.tolist()

    unchanged = replace(change, q=np.ones_like(change.q))
    for contrasts, untested in ((), True), ((unchanged,), False):
        page = render_study_report(StudyRun((study,), contrasts), "x")
        assert ("was not tested" in page) == untested
        assert "Top changed sites" not in page
        best = np.max([each.neg_log10_q for each in study.samples.values()], axis=0).argmax()
        assert listed(page)[0][:2] == [f"site_{best + 1}", f"chr1:{study.summits[best] + 1:,}"]


def test_the_opening_is_clear_of_warnings_only_if_the_appendix_is():
    def opening(flag, warnings=()):
        appendix = {"Plots": [Exhibit(name="a", title="A <plot>", good="", flag=flag)]}
        page = report_page.render_page("Title", ["Verdict"], warnings, [], appendix)
        return page.partition('id="appendix"')[0]

    assert "No check raised a warning" in opening(None)
    assert "No check raised" not in opening("Odd.")
    assert "A &lt;plot&gt;" in opening("Odd.")
    assert "In the appendix" not in opening("Odd.", ["Odd."])


def test_a_comparisons_report_opens_with_the_agreement_and_the_peaks_that_differ(tmp_path):
    for name, last in ("a", 50_000), ("b", 90_000):
        summits = (1000, 5000, 9000, last)
        (tmp_path / f"{name}.bed").write_text("".join(f"chr1\t{x}\t{x + 1}\n" for x in summits))
    stempeak("compare", tmp_path / "a.bed", tmp_path / "b.bed", "--report", "--outdir", tmp_path)
    page = (tmp_path / "compare.html").read_text("utf-8")
    assert "The lists share 75% of" in page
    assert listed(page) == [["a.bed", "chr1:50,001", "4"], ["b.bed", "chr1:90,001", "4"]]
