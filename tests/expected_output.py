"""The files that two calls and a study of the demo's reads should give.

`make expected` runs this module to rewrite them, after a change that is meant to alter results.
"""

import tempfile
from pathlib import Path

from tests.commands import stempeak
from tests.support import ROOT

EXPECTED = ROOT / "tests" / "expected"
FILES = {
    "paper": ["peaks.narrowPeak"],
    "refined": ["peaks.narrowPeak"],
    "study": [
        "sites.tsv",
        "counts.tsv",
        "libraries.tsv",
        "treated_reproducible.narrowPeak",
        "treated_vs_untreated.tsv",
    ],
}


def run(name, folder):
    """Run one of the three on the demo in `folder`, and return the text of each file by name."""
    if name == "study":
        words = ["study", folder / "samples.csv", "--contrast", "treated", "untreated"]
    else:
        words = ["call", "-t", folder / "ip.bed.gz", "-c", folder / "control.bed.gz"]
        words += ["--chrom-sizes", folder / "chrom.sizes", "--method", name]
    stempeak(*words, "-n", name, "--outdir", folder)
    paths = [folder / f"{name}_{ending}" for ending in FILES[name]]
    return {path.name: path.read_text() for path in paths}


def rewrite():
    with tempfile.TemporaryDirectory() as folder:
        stempeak("demo", "--outdir", folder)
        for name in FILES:
            for file, text in run(name, Path(folder)).items():
                (EXPECTED / file).write_text(text, newline="\n")
                print(f"Wrote {(EXPECTED / file).relative_to(ROOT)}")


if __name__ == "__main__":
    rewrite()
