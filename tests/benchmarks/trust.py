"""The tables of docs/accuracy.md: other real libraries, and simulations of difficult ones.

The simulations are those of ../shared/cases, which share no code with the project's own.
"""

import importlib.util
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.evidence.scoring import mean_and_error
from stempeak.core.genome.addresses import contig_of
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.settings import Settings
from tests import real_libraries
from tests.benchmarks.callers import CALLERS, macs3_summits, on_simulation
from tests.benchmarks.command_line import PEER
from tests.measures import ranked_summits
from tests.read_files import load
from tests.support import SHARED_DATA
from tests.uneven_libraries import score

_SEEDS = 8
_WARNINGS = {
    "--method refined": "few remain",
    "broad": "broad",
    "overdispersion": "uneven",
    "too shallow to help": "thin Control",
}
_FAULTS = (  # Each with its files, and how close a summit must be.
    ("shared_pile_ups", "ip.bed", "control.bed", 100),
    ("clumped_background", "ip.bedpe", None, 200),
    ("tiny_control", "ip.bed", "igg.bed", 100),
    ("organelle_rich_ip", "ip.bedpe", "control.bedpe", 100),
    ("organelle_sets_the_scale", "ip.bedpe", "control.bedpe", 100),
    ("fragments_as_long_as_reads", "ip.bed", None, 30),
    ("exo_borders", "close.bed", None, 10),
    ("exo_borders", "forty.bed", None, 10),
    ("few_sites_and_humped_control", "ip.bed", "control.bed", 100),
)


def libraries(macs3):
    """Peaks at FDR 0.01; known sites found within 150 bp, and the share of peaks at one."""
    yield "Library", "Shift", *CALLERS, "Remain", "Warnings: refined; paper"
    for name, library in real_libraries.LIBRARIES.items():
        dataset = library.load()
        calls, results = _call(macs3, dataset)
        cells = [f"{len(found):,}" for found in calls]
        if library.sites:
            known = library.known(dataset.genome)
            name += f" ({len(known)} known)"
            scores = (real_libraries.against(found, known) for found in calls)
            cells = [f"{n}: {s[0]}, {s[1]:.0%}" for n, s in zip(cells, scores, strict=True)]
        remaining = assess(results[1]).null_check.remaining
        yield name, _shift(results[0]), *cells, remaining, _warned(results)


def controls(macs3):
    """Peaks at FDR 0.01 where no factor sets the two samples apart."""
    yield "IP against Control", *CALLERS, "Runs of paper that warn"
    pairs = real_libraries.CONTROL_PAIRS
    stages = real_libraries.RealLibrary("pha4_worm", "input_L1*", "input_emb*", 900_000)
    groups = {
        "7 pairs of Controls": pairs,
        "The same, the other way round": [pair.swapped() for pair in pairs],
        "PHA-4's L1 Input against its embryo Input": [stages],
    }
    for name, group in groups.items():
        runs = [_call(macs3, pair.load()) for pair in group]
        totals = np.sum([[len(found) for found in calls] for calls, _ in runs], axis=0)
        warned = sum("few remain" in _warned(results) for _, results in runs)
        yield name, *(f"{each:,}" for each in totals), f"{warned} of {len(runs)}"
    halves = [real_libraries.halves(seed) for seed in range(3)]
    counts = [[len(on_simulation(each, macs3, h, 55)[0]) for h in halves] for each in CALLERS]
    cells = (", ".join(map(str, each)) for each in counts)
    yield "Half of the mouse CTCF IP against the other, three times", *cells, ""


def backgrounds(macs3):
    """Realised FDR ± its standard error at nominal 0.01 and 0.05, and power at 0.05."""
    others = (f"{each}: FDR at 0.05, power" for each in CALLERS[1:])
    yield "Design", "refined: FDR at 0.01", "At 0.05", "Power", *others
    for name in shared_case("backgrounds").DESIGNS:
        yield f"`{name}`", *_design_cells(macs3, name)


def _design_cells(macs3, name):
    """The deep designs have few sites, and so need more seeds. MACS3 is slow on them."""
    deep, runs = name.startswith("deep"), [[] for _ in range(1 + len(CALLERS))]
    for seed in range(2 * _SEEDS if deep else _SEEDS):
        case = shared_case("backgrounds").make(name, seed)
        with tempfile.TemporaryDirectory() as scratch:
            peer = None if deep and seed >= 3 else macs3
            calls, results = _call(peer, _loaded(case, scratch), 0.05)
        strict = results[0].summits[results[0].peak_columns["neg_log10_q"] >= 2]
        for own, found in zip(runs, (strict, *calls), strict=False):
            false, true = score(found, case.sites)
            own.append((false / max(len(found), 1), true / len(case.sites)))
    fdr, power = zip(*map(np.transpose, runs), strict=True)
    ours = ("{:.3f} ± {:.3f}".format(*mean_and_error(each)) for each in fdr[:2])
    theirs = (f"{fdr[n].mean():.2f}, {power[n].mean():.2f}" for n in (2, 3))
    return *ours, f"{power[1].mean():.2f}", *theirs


def faults(macs3):
    """Sites found, and false peaks: over 500 bp from every site, or on another contig."""
    yield "Case", "Sites", "Shift", *CALLERS, "Warnings: refined; paper"
    for name, ip, control, reach in _FAULTS:
        with tempfile.TemporaryDirectory() as scratch:
            sites = getattr(shared_case("faults"), name)(scratch)["sites"]
            dataset = load(Path(scratch, ip), Path(scratch, control) if control else ())
            calls, results = _call(macs3, dataset)
        cells = [
            f"{np.sum(distance_to_nearest(sites, np.sort(found)) <= reach) if len(found) else 0}, "
            f"{np.sum((distance_to_nearest(found, sites) > 500) | (contig_of(found) > 0))}"
            for found in calls
        ]
        label = f"`{name}`" + f", {ip}" * (not ip.startswith("ip."))
        yield label, f"{len(sites)} within {reach} bp", _shift(results[0]), *cells, _warned(results)


def faint_sites(macs3):
    """6,000 two-humped sites of 5 tags: peaks at FDR 0.01, and those within 20 bp of a site."""
    yield "Genome", *CALLERS
    for length in (60_000_000, 600_000_000):
        case = shared_case("backgrounds").two_humped(0, tags=5, sites=6000, length=length)
        with tempfile.TemporaryDirectory() as scratch:
            calls = _call(macs3, _loaded(case, scratch))[0]
        exact = (np.sum(distance_to_nearest(found, case.sites) <= 20) for found in calls)
        cells = (f"{len(found):,}: {n:,}" for found, n in zip(calls, exact, strict=True))
        yield f"{length // 10**6} Mb", *cells


@cache
def shared_case(name):
    spec = importlib.util.spec_from_file_location(name, SHARED_DATA.parent / "cases" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _loaded(case, folder):
    ips, control = shared_case("backgrounds").write(case, folder)
    controls = [Path(control)] if control else ()
    return load([*map(Path, ips)], controls, genome_size=case.length, **case.options)


def _call(macs3, dataset, fdr=0.01):
    """Each caller's summits from the data set's files, and our two results."""
    analysis, inputs = Analysis(dataset), dataset.inputs
    results = [analysis.run(Settings(method=each, fdr=fdr)) for each in CALLERS if each != PEER]
    if macs3 is None:
        return [*map(ranked_summits, results)], results
    kind = "BAM" if inputs.ip[0].suffix == ".bam" else "BED"
    kind += "PE" * (2 * len(dataset.ip.tags.midpoints) > len(dataset.ip.tags))
    options = "-f", kind, "-g", dataset.genome_size, "-q", fdr, "--keep-dup", inputs.keep_dup
    theirs = macs3_summits(macs3, dataset.genome, inputs.ip, inputs.control, *options)[0]
    return [*map(ranked_summits, results), theirs], results


def _shift(result):
    source = result.peak_model.shift_source
    return {"learned": result.peak_model.shift, "fragments": "pairs"}.get(source, source)


def _warned(results):
    texts = (" ".join(assess(result).warnings) for result in results)
    found = ([short for words, short in _WARNINGS.items() if words in text] for text in texts)
    return "; ".join(", ".join(each) or "none" for each in found)


TABLES = libraries, controls, backgrounds, faults, faint_sites
