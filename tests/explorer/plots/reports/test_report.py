import base64
import os
import re
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.loading import load_dataset
from stempeak.explorer.plots.reports.report import render_report
from tests.commands import PROGRAM


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def test_the_report_is_whole_in_one_file_and_the_same_from_any_process(data, tmp_path):
    ip, control = tmp_path / "<script>ip & é.bed.gz", data / "foxa1" / "control.bed.gz"
    ip.write_bytes((data / "foxa1" / "ip.bed.gz").read_bytes())
    analysis = Analysis(load_dataset(Inputs((ip,), (control,))))
    result = analysis.run()
    page = render_report(result)

    assert f"{len(result.peaks)} peaks of {len(result.candidates):,} maxima" in page
    assert f"{assess(result).frip:.3g}" in page
    assert f"{assess(result).null_check.standing} of the peaks remain significant" in page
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
