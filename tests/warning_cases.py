"""Libraries on which each warning should fire, and those on which it should not."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.settings import Settings
from tests import motif_cases
from tests.genomes import GcLibrary
from tests.read_files import load
from tests.real_libraries import FACTORS, LIBRARIES, RealLibrary
from tests.support import SHARED_DATA
from tests.uneven_libraries import Library

WORDS = {
    "Broad signal": "signal is broad",
    "GC bias": "--gc",
    "Shift at the read length": "half the read length",
    "Over-amplified": "over-amplified",
}
MARKS = {
    "h3k4me3, H1": RealLibrary("h3k4me3", "h1.*"),
    "h3k4me3, mouse": RealLibrary("h3k4me3", "mouse.*", "mouse_input.*", 3_000_000),
    **{name: LIBRARIES[name] for name in ("H3K4me3", "H3K27me3", "H3K36me3", "atac_yeast")},
}
POINT_LIKE = {
    name: library
    for name, library in (FACTORS | LIBRARIES).items()
    if name not in MARKS and not name.startswith(("cutrun", "mouse_unnamed", "fly"))
}
"""Without those whose target is not named."""


def fires(warning, make, folder):
    result = Analysis(make(Path(folder))).run(Settings(method="refined"))
    return WORDS[warning] in " ".join(assess(result).warnings)


def simulated(
    folder,
    *,
    width=0,
    fragment=180,
    tags=100,
    rate=0.004,
    paired=False,
    spacing=None,
    copies=1.0,
    islands=0,
    length=2_000_000,
):
    """Fragments cover a point of a region of about `width`, or one of 12 sites `spacing` apart.

    Each of the `islands` is mappable at 20 starts alone, so both strands' reads start there.
    """
    rng, centres = np.random.default_rng(0), np.arange(30_000, length - 30_000, length // 100)
    if spacing:
        steps = rng.uniform(0.8, 1.2, (len(centres), 12)) * spacing
        centres = (centres[:, None] + np.cumsum(steps, axis=1)).ravel()
    owners = np.repeat(
        np.arange(len(centres)), rng.poisson(rng.lognormal(0, 0.7, len(centres)) * tags)
    )
    widths = width * rng.lognormal(0, 0.3, len(centres))
    points = centres[owners] + widths[owners] * rng.uniform(-0.5, 0.5, len(owners))
    points = np.append(points, rng.uniform(1000, length - 1000, int(rate * length)))
    sizes = np.maximum(rng.gamma(12, fragment / 12, len(points)), 40)
    starts = (points - sizes * rng.random(len(points))).astype(np.int64)
    forward, repeats = rng.random(len(points)) < 0.5, rng.geometric(1 / copies, len(points))
    starts, sizes, forward = (
        np.repeat(x, repeats) for x in (starts, sizes.astype(np.int32), forward)
    )
    path, ends = folder / "ip.bed", starts + sizes
    if paired:
        columns = starts, ends
    else:
        places = np.repeat(rng.integers(1000, length - 1000, islands), 24)
        starts = np.append(
            np.where(forward, starts, ends - 36), places + rng.integers(0, 20, len(places))
        )
        forward = np.append(forward, rng.random(len(places)) < 0.5)
        columns = starts, starts + 36, ".", 0, np.where(forward, "+", "-")
    pd.DataFrame(dict(enumerate(["chr1", *columns]))).to_csv(
        path, sep="\t", header=False, index=False
    )
    return load(path, genome_size=length)


def _varied(*designs, **shared):
    return {str(design): partial(simulated, **shared | design) for design in designs}


def _both_layouts(*designs):
    return _varied(*(design | {"paired": paired} for design in designs for paired in (False, True)))


def _gc(*arguments, **keywords):
    return lambda folder: GcLibrary(*arguments, **keywords).draw(0)[0]


def _real(libraries):
    return {name: lambda folder, each=each: each.load() for name, each in libraries.items()}


def _fly(ip, control):
    library = RealLibrary("fly_biased_input", f"{ip}.*", f"{control}.*", 500_000)
    return lambda folder: with_genome(library.load(), SHARED_DATA / "gaf" / "genome.fa.gz")


SIMULATED = {
    "Broad signal": (
        _both_layouts(
            {"width": 1200},
            {"width": 1200, "fragment": 300, "tags": 600},
            {"width": 2000, "tags": 60, "rate": 0.001},
            {"width": 4000, "tags": 1000, "rate": 0.02},
        )
        | _varied(
            {"width": 400, "fragment": 100},
            {"width": 600, "fragment": 180},
            {"width": 300, "fragment": 70, "tags": 400},
            paired=True,
        ),
        _both_layouts(
            {},
            {"fragment": 80, "width": 30},
            {"fragment": 400, "width": 100},
            {"tags": 12, "rate": 0.0005},
            {"tags": 2000, "rate": 0.05},
            {"spacing": 350, "tags": 60},
            {"spacing": 500, "tags": 30},
        ),
    ),
    "GC bias": (
        {
            "2-fold in the IP": _gc(),
            "1.5-fold in the IP alone": _gc(0.4, 0),
            "falling": _gc(-0.5, 0),
            "in the Control alone": _gc(0, 0.5),
            "no Control": _gc(library=Library(control=0)),
            "thin Control": _gc(0.6, 0.1, library=Library(control=0.02)),
        },
        {
            "none": _gc(0, 0),
            "shared": _gc(0.5, 0.5),
            "slight": _gc(0.1, 0),
            "no Control": _gc(0, 0, library=Library(control=0)),
            "thin Control": _gc(0, 0, library=Library(control=0.02)),
        },
    ),
    "Shift at the read length": (
        _varied({"islands": 200}, {"islands": 40, "rate": 0.001}, tags=0),
        _varied({}, {"fragment": 70}, {"fragment": 350}, {"width": 1500}, {"islands": 30}),
    ),
    "Over-amplified": (
        _both_layouts({"copies": 1.5}, {"copies": 4}, {"copies": 1.5, "tags": 3000})
        | _varied({"copies": 2, "rate": 1, "length": 200_000}),
        _both_layouts({}, {"copies": 1.1}, {"tags": 3000})
        | _varied({"rate": 1}, {"rate": 3}, {"rate": 10}, length=200_000),
    ),
}
"""For each warning, those that should get it and those that should not."""
REAL = {
    "Broad signal": (_real(MARKS), _real(POINT_LIKE)),
    "GC bias": (
        {"Input 1 against 2": _fly("input_1", "input_2"), "IP 1": _fly("ip_1", "input_1")},
        {"IP 2": _fly("ip_2", "input_2")}
        | {
            name: lambda folder, name=name: motif_cases.real_dataset(SHARED_DATA, name)
            for name in motif_cases.REAL
        },
    ),
    "Shift at the read length": ({}, _real(POINT_LIKE | MARKS)),
    "Over-amplified": ({}, {}),
}
