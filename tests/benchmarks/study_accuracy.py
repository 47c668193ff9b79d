"""The error rates and the power of a study, against the truth and beside edgeR.

Run as `python -m tests.benchmarks.study_accuracy [SEEDS]`. It prints the tables of
docs/accuracy.md. The designs are those of ../shared/cases, whose simulator shares no code with
the project's own.
"""

import sys
import tempfile
from dataclasses import replace
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from scipy.stats import false_discovery_control

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.differential.design import design_matrix
from stempeak.core.study.study_analysis import DEFAULT_SETTINGS, analyses_of
from stempeak.core.support.parallel import thread_limit
from tests.benchmarks.trust import shared_case
from tests.edger import edger
from tests.real_libraries import STUDIES
from tests.support import SHARED_DATA

LEVELS = (0.01, 0.05)
NEAR = 100


def analysis_of(sheet, **options):
    return analyses_of(StudyInputs.of_sheet(sheet, Inputs((), **options)), cache=False)[0]


def simulated(libraries, controls, size, paired=False):
    with tempfile.TemporaryDirectory() as folder:
        sheet = shared_case("experiments").write_study(folder, libraries, controls, size, paired)
        return analysis_of(sheet, chrom_sizes=Path(folder, "sizes"))


def changes(name, seed):
    """True and false changes at each level; then edgeR's at the last, given the same offsets."""
    cases = shared_case("experiments")
    libraries, controls, truth = cases.study(seed, **cases.STUDIES[name])
    with thread_limit(1):
        study = simulated(libraries, controls, truth["size"], name == "paired_donors").run()
        ours = contrast(study, "B", "A")
    site, distance = cases.nearest(study.summits, truth["sites"])
    true = (distance <= NEAR) & (truth["lfc"][site] * ours.log2_fold_change > 0)
    each, tested = [study.libraries.each[row] for row in ours.rows], np.isfinite(ours.p)
    design = design_matrix([e.sample == "B" for e in each], [e.batch for e in each])
    counts, offsets = study.counts[ours.rows][:, tested].T, np.log(ours.expected[:, tested].T)
    theirs = np.ones(len(true))
    theirs[tested] = false_discovery_control(edger(counts, design, offsets)[-1])
    calls = [*(ours.q <= level for level in LEVELS), theirs <= LEVELS[-1]]
    return [[(called & true).sum(), (called & ~true).sum()] for called in calls], truth["lfc"] != 0


def reproduced(name, seed):
    """True and false reproducible sites at each level."""
    cases = shared_case("experiments")
    libraries, controls, truth = cases.replicates(seed, **cases.REPLICATES[name])
    found = []
    with thread_limit(1):
        analysis = simulated(libraries, controls, cases.REPLICATES[name]["size"])
        for level in LEVELS:
            study = analysis.run(replace(DEFAULT_SETTINGS, fdr=level))
            summits = study.summits[study.samples["A"].reproducible]
            true = np.abs(summits[:, None] - truth["sites"]).min(axis=1) <= 1.5 * NEAR
            found.append([true.sum(), (~true).sum()])
    return found, np.ones(len(truth["sites"]))


def table(pool, measure, names, seeds, columns):
    print(f"| Design | True | {' | '.join(columns)} |\n|{'---|' * (2 + len(columns))}")
    for name in names:
        runs, truths = zip(*pool.starmap(measure, [(name, seed) for seed in seeds]), strict=True)
        cells = []
        for true, false in np.moveaxis(runs, 0, -1):
            shares = false / np.maximum(true + false, 1)
            error = shares.std(ddof=1) / np.sqrt(len(shares))
            cells.append(f"{true.sum():,}, {false.sum():,}; {shares.mean():.3f} ± {error:.3f}")
        print(f"| `{name}` | {np.sum(truths):,.0f} | {' | '.join(cells)} |", flush=True)
    print()


def real():
    sizes = {"er_timecourse": 35_000_000, "cebpb_shallow": None, **STUDIES}
    for folder, size in sizes.items():
        study = analysis_of(SHARED_DATA / folder / "samples.csv", genome_size=size).run()
        kept = {name: int(each.reproducible.sum()) for name, each in study.samples.items()}
        print(f"{folder}: {len(study.summits)} sites; reproducible {kept}")
        if len(samples := study.libraries.samples) > 1:
            tested = contrast(study, samples[1], samples[0])
            print(*tested.summary, f"At 0.05: {replace(tested, fdr=0.05)}", sep="\n  ")


if __name__ == "__main__":
    seeds, cases = range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 8)), shared_case("experiments")
    levels = [f"At {level}" for level in LEVELS]
    with Pool() as pool:
        table(pool, changes, cases.STUDIES, seeds, [*levels, f"edgeR at {LEVELS[-1]}"])
        table(pool, reproduced, cases.REPLICATES, seeds, levels)
    real()
