"""Tables of docs/accuracy.md: how steady the peaks are, and what shallow and crowded reads give."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from stempeak.core.analysis import Analysis
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.settings import Settings
from tests.benchmarks.callers import CALLERS, on_files, on_simulation
from tests.benchmarks.trust import shared_case
from tests.read_files import load
from tests.real_libraries import FACTORS, LIBRARIES, RealLibrary, thinned

_REFINED = Settings(method="refined")
_NEAR = 100


def stability(macs3):
    """Peaks of `refined` from all tags, and from five random 95% subsets of both samples."""
    yield "Library", "Peaks", "Subsets", "Most over fewest"
    for name, library in (FACTORS | LIBRARIES).items():
        dataset = library.load()
        subsets = [len(_summits(thinned(dataset, seed))) for seed in range(5)]
        ratio = f"{max(subsets) / min(subsets):.2f}" if min(subsets) else ""
        yield name, f"{len(_summits(dataset)):,}", f"{min(subsets):,} to {max(subsets):,}", ratio


def shallow(macs3):
    """cebpb_shallow: each replicate's peaks, those within 100 bp of the other's, and Inputs'."""
    yield "Caller", "Replicate 1", "Replicate 2", "Shared", "Input against Input, both ways"
    inputs = RealLibrary("cebpb_shallow", "input_1*", "input_2*")
    sets = FACTORS["cebpb_shallow, 1"], FACTORS["cebpb_shallow, 2"], inputs, inputs.swapped()
    size = sets[0].load().genome_size
    for caller in CALLERS:
        one, two, *nulls = (
            on_files(caller, macs3, *each.paths(each.ip), *each.paths(each.control), size)
            for each in sets
        )
        shared = np.count_nonzero(distance_to_nearest(one, np.sort(two)) <= _NEAR)
        yield caller, len(one), len(two), shared, ", ".join(str(len(each)) for each in nulls)


def clusters(macs3):
    """Sites 330 to 400 bp apart over 6 or 10 kb, in two libraries with 300 lone sites too."""
    yield "Caller", "Clustered sites found", "Peaks", "False"
    cases, totals = shared_case("experiments"), np.zeros((len(CALLERS), 4), int)
    for design in cases.CLUSTERS.values():
        with tempfile.TemporaryDirectory() as scratch:
            files, truth = _written(scratch, 3, **design)
            for total, caller in zip(totals, CALLERS, strict=True):
                found = np.sort(on_simulation(caller, macs3, load(*files), 80, "--call-summits")[0])
                near = distance_to_nearest(truth["sites"][truth["hot"]], found) <= _NEAR
                false = distance_to_nearest(found, np.sort(truth["sites"])) > _NEAR
                total += near.sum(), len(near), len(found), false.sum()
    for caller, (found, sites, peaks, false) in zip(CALLERS, totals, strict=True):
        yield caller, f"{found} of {sites}", peaks, false


def strong_sites(macs3):
    """Spearman's correlation with the true tags, over the single-end sites of 500 to 5,000."""
    yield "Sites", "enrichment", "estimated_tags", "Estimated over true tags"
    cases = shared_case("experiments")
    for name, design in (("One shape", {}), ("Widths vary by 20%", {"width_sd": 0.2})):
        with tempfile.TemporaryDirectory() as scratch:
            files, truth = _written(scratch, 1, **design)
            result = Analysis(load(*files)).run(_REFINED)
        strong = truth["tags"] >= 500
        peaks, tags = (
            cases.nearest(truth["sites"][strong], result.summits)[0],
            truth["tags"][strong],
        )
        columns = [result.peak_columns[key][peaks] for key in ("enrichment", "estimated_tags")]
        correlations = (f"{spearmanr(each, tags)[0]:.2f}" for each in columns)
        yield name, *correlations, f"{np.median(columns[1] / tags):.2f}"


def _summits(dataset):
    return Analysis(dataset).run(_REFINED).summits


def _written(folder, seed, **design):
    cases = shared_case("experiments")
    *samples, truth = cases.modern(seed, **design)
    return [
        Path(cases.write_bed(Path(folder, f"{n}.bed"), s)) for n, s in enumerate(samples)
    ], truth


TABLES = stability, shallow, clusters, strong_sites
