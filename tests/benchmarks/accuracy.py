"""Print the tables of docs/accuracy.md that set both methods beside MACS3."""

import argparse
import gzip
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.annotations.peaks.peak_files import read_peak_list
from stempeak.core.evidence.spike_in.experiment import run_spike_in
from stempeak.core.evidence.spike_in.replicate import SPIKE_WIDTH, Design, simulate_replicate
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.settings import METHODS, Settings
from stempeak.core.support.parallel import thread_map
from tests import measures
from tests.benchmarks import stability, trust
from tests.benchmarks.callers import CALLERS, on_files, on_simulation
from tests.benchmarks.command_line import PEER, check_peer
from tests.benchmarks.warning_rates import warning_rates
from tests.read_files import load
from tests.simulations import SITE_SHAPES, planted
from tests.support import SHARED_DATA as DATA

_SIZES = {"ctcf": 51_304_566, "foxa1": 32_893_000, "ctcf_mouse": 373_094_355, "gaf": 2_000_000}
_LEVELS = (0.01, 0.05, 0.1)
_SPACINGS = (75, 100, 150, 200, 300, 400)
_TAGS = (10, 20, 50, 100, 200, 500)
_DESIGNS = {
    "Spike-in": Design(),
    "Control a quarter as deep": Design(control_depth=0.25),
    "Overdispersed, 0.5 over 1 kb": Design(overdispersion=0.5),
    "Overdispersed, 0.5 over 300 bp": Design(overdispersion=0.5, patch=300),
}


def summits(macs3):
    """CTCF summits against motif sites, for as many top calls as MACS3 makes from single ends."""
    yield "Reads", "Caller", "Peaks", "Top", "Motifs within 100 bp", "Calls within 20 bp", "Median"
    motifs, folder = measures.ctcf_motifs(DATA), DATA / "ctcf"
    with tempfile.TemporaryDirectory() as scratch:
        sets = {"Single-end": _pair(folder), "Fragments": _pair(folder, "bedpe")}
        for name, share in (("Half", 0.5), ("Quarter", 0.25)):
            sets[name] = [_thinned(path, share, Path(scratch)) for path in _pair(folder)]
        top = 0
        for name, files in sets.items():
            calls = {each: on_files(each, macs3, *files, _SIZES["ctcf"]) for each in CALLERS}
            top = top if name == "Fragments" else len(calls[PEER])
            if name == "Single-end":
                spp = read_peak_list(folder / "spp_summits.bed")
                calls["SPP 1.16"] = spp.addresses(load(*files).genome)
            for caller, found in calls.items():
                near, exact, median = measures.motif_score(found[:top], motifs)
                yield name, caller, len(found), len(found[:top]), near, exact, f"{median:g} bp"


def artefacts(macs3):
    """Doubled calls on CTCF, and calls with IP and Control swapped."""
    yield "Caller", "Peaks", "Within 400 bp of the one before", "Peaks when swapped"
    files = _pair(DATA / "ctcf")
    for caller in CALLERS:
        found, swapped = (
            on_files(caller, macs3, *order, _SIZES["ctcf"]) for order in (files, files[::-1])
        )
        yield caller, len(found), f"{measures.close_share(found):.1%}", len(swapped)


def resolution(macs3):
    """Pairs of 40-tag sites that come out as two, by spacing; single sites split, by tags."""
    yield (
        "Shape",
        "Caller",
        *(f"{each} bp" for each in _SPACINGS),
        "Singles split",
        "Worst strength",
    )
    tags, spacings = np.repeat(_TAGS[1:], 400), np.repeat(_SPACINGS, 100)
    for name, shape in SITE_SHAPES.items():
        dataset, singles, pairs = planted(1, tags, spacings, shape)
        for caller in CALLERS:
            found = on_simulation(caller, macs3, dataset, 70, "--call-summits")[0]
            shares = measures.resolved(found, pairs).reshape(len(_SPACINGS), -1).mean(axis=1)
            splits = measures.split(found, singles).reshape(len(_TAGS) - 1, -1).mean(axis=1)
            cells = [f"{share:.0%}" for share in shares]
            yield name, caller, *cells, f"{splits.mean():.1%}", f"{splits.max():.1%}"


def coverage(macs3):
    """True sites inside the refined method's 95% interval, by tags."""
    yield "Shape", *(f"{each} tags" for each in _TAGS), "Pairs at 150 bp"
    for name, shape in SITE_SHAPES.items():
        dataset, singles, pairs = planted(2, np.repeat(_TAGS, 400), [150] * 200, shape)
        result = Analysis(dataset).run(Settings(method="refined"))
        groups = [*singles.reshape(len(_TAGS), -1), pairs.ravel()]
        yield name, *(f"{measures.covered(result, sites).mean():.0%}" for sites in groups)


def fdr(macs3):
    """Realised FDR ± its standard error, over S = 5 to 15 with 20 replicates each."""
    yield "Design", "Method", *(f"Nominal {level}" for level in _LEVELS), "Power at nominal 0.05"
    for name, design in _DESIGNS.items():
        for method in METHODS[::-1]:
            settings = Settings(method=method)
            run = run_spike_in(
                measures.foxa1_template(DATA),
                settings,
                replicates=20,
                levels=_LEVELS,
                design=design,
            )
            cells = ["{:.3f} ± {:.3f}".format(*run.overall("fdr", level)) for level in _LEVELS]
            yield name, method, *cells, f"{run.overall('power', 0.05)[0]:.2f}"


def power(macs3):
    """Power where each caller's realised FDR is 0.05, over S = 5 to 15 with 4 replicates each."""
    yield "Design", *CALLERS
    template = measures.foxa1_template(DATA)
    for name, design in _DESIGNS.items():
        rng = np.random.default_rng(3)
        runs = [simulate_replicate(template, snr, rng, design) for snr in [*range(5, 16)] * 4]
        powers = [_power(caller, macs3, runs, design) for caller in CALLERS]
        # By default MACS3 scales the deeper sample down. It gets the better of its two ways.
        powers[-1] = max(powers[-1], _power(PEER, macs3, runs, design, "--scale-to", "large"))
        yield name, *(f"{each:.2f}" for each in powers)


def agreement(macs3):
    """The share of one list's top peaks within 100 bp of the other's, cut to equal length."""
    yield "Comparison", *CALLERS
    for name in ("foxa1", "ctcf_mouse"):
        calls = [on_files(each, macs3, *_pair(DATA / name), _SIZES[name]) for each in CALLERS]
        yield f"{name}: peaks", *map(len, calls)
        yield f"{name}: with {PEER}", *(_agree(each, calls[-1]) for each in calls[:-1]), ""
    replicates = [[DATA / "gaf" / f"{kind}_{n}.bam" for kind in ("ip", "control")] for n in (1, 2)]
    genome = load(*replicates[0]).genome
    both = [
        [on_files(each, macs3, *files, _SIZES["gaf"], genome) for files in replicates]
        for each in CALLERS
    ]
    yield "gaf: peaks of each replicate", *(f"{len(one)}, {len(two)}" for one, two in both)
    fewest = min(len(found) for pair in both for found in pair)
    yield "gaf: between replicates", *(_agree(one[:fewest], two) for one, two in both)
    for name in ("foxa1", "ctcf", "ctcf_mouse"):
        ip, control = _pair(DATA / name)
        lists = [
            [
                on_files(each, macs3, ip, given, _SIZES[name], load(ip, control).genome)
                for given in (None, control)
            ]
            for each in CALLERS
        ]
        yield f"{name}: no Control, with its own calls", *(_agree(*pair) for pair in lists)


def _agree(one, other):
    count = min(len(one), len(other))
    near = distance_to_nearest(one[:count], np.sort(other[:count])) <= 100
    return f"{near.mean():.0%} of {count:,}"


def _power(caller, macs3, runs, design, *options):
    """Pool the replicates' calls by q, and cut the list at its last point with an FDR of 0.05."""
    call = partial(on_simulation, caller, macs3, peak_model=design.peak_model, fdr=0.9)
    scores, sites = [], []
    for number, (found, q) in enumerate(
        thread_map(lambda run: call(run.dataset, design.shift, *options), runs)
    ):
        truth = runs[number].sites
        nearest = np.abs(found[:, None] - truth).argmin(axis=1)
        true = np.abs(found - truth[nearest]) <= SPIKE_WIDTH // 2
        scores.append(q)
        sites.append(np.where(true, number * design.spikes + nearest, -1))
    ranked = np.concatenate(sites)[np.argsort(-np.concatenate(scores), kind="stable")]
    allowed = np.flatnonzero(np.cumsum(ranked < 0) <= 0.05 * np.arange(1, len(ranked) + 1))
    kept = ranked[: allowed.max(initial=-1) + 1]
    return len(np.unique(kept[kept >= 0])) / (len(runs) * design.spikes)


def _pair(folder, kind="bed"):
    return folder / f"ip.{kind}.gz", folder / f"control.{kind}.gz"


def _thinned(path, share, folder):
    lines = np.array(gzip.decompress(path.read_bytes()).splitlines(keepends=True))
    thinned = folder / f"{share}_{path.stem}"
    thinned.write_bytes(b"".join(lines[np.random.default_rng(0).random(len(lines)) < share]))
    return thinned


def main():
    tables = summits, artefacts, resolution, coverage, fdr, power, agreement
    tables += *stability.TABLES, *trust.TABLES, warning_rates
    names = [table.__name__ for table in tables]
    parser = argparse.ArgumentParser("python -m tests.benchmarks.accuracy", description=__doc__)
    parser.add_argument("--macs3", default="macs3", metavar="PATH")
    parser.add_argument("--tables", nargs="+", choices=names, default=names)
    args = parser.parse_args()
    check_peer(args.macs3)
    if not DATA.is_dir():
        parser.error("the real reads are not in ../shared/data")
    for table in (table for table in tables if table.__name__ in args.tables):
        print(f"\n{table.__doc__}\n")
        for number, cells in enumerate(table(args.macs3)):
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
            if number == 0:
                print("|---" * len(cells) + "|")


if __name__ == "__main__":
    main()
