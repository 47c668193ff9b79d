"""The error rates of a study, and its fold changes beside those of DESeq2 in R.

Run as `python -m tests.benchmarks.study_accuracy`. It prints the tables of docs/studies.md.
"""

import io
import subprocess
from dataclasses import replace

import numpy as np

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.contrasts import contrast
from stempeak.core.study.libraries import load_libraries
from stempeak.core.study.study_analysis import DEFAULT_SETTINGS, StudyAnalysis
from tests.real_libraries import STUDIES
from tests.simulated_studies import Design, changes, reproducibility
from tests.support import SHARED_DATA
from tests.uneven_libraries import bias

SEEDS, LEVELS = 8, (0.01, 0.05)
CHANGED = Design(changed=60, pile_ups=10, unevenness=(bias(500, 0.3, 0.3),))
NULL = replace(CHANGED, changed=0)

_DESEQ2 = """
suppressMessages(library(DESeq2))
table <- as.matrix(read.table(file("stdin")))
labels <- data.frame(sample = factor(table[, 1]))
data <- DESeq(DESeqDataSetFromMatrix(t(table[, -1]), labels, ~sample), quiet = TRUE)
cat(results(data)$log2FoldChange)
"""


def simulated():
    print(
        "Design, FDR | false, all reproducible, pile-ups kept, all | false, all changes, found, of"
    )
    for name, design in (("changed", CHANGED), ("null", NULL)):
        totals = {level: [] for level in LEVELS}
        for seed in range(100, 100 + SEEDS):
            libraries, truth = design.draw(seed)
            analysis = StudyAnalysis(libraries)
            for level in LEVELS:
                study = analysis.run(replace(DEFAULT_SETTINGS, fdr=level))
                found = changes(study, contrast(study, "B", "A"), truth, level)
                totals[level].append([*reproducibility(study, truth), *found])
        for level, rows in totals.items():
            sums = np.sum(rows, axis=0)
            print(f"{name}, {level} | {sums[:4]} | {sums[4:]}", flush=True)


def real():
    print("Study | sites | reproducible | r with DESeq2 | median, largest gap in log2 fold change")
    for folder, size in STUDIES.items():
        options = Inputs((), genome_size=size)
        inputs = StudyInputs.of_sheet(SHARED_DATA / folder / "samples.csv", options)
        study = StudyAnalysis(load_libraries(inputs)).run()
        reference, sample = inputs.samples
        ours, text = contrast(study, sample, reference).log2_fold_change, io.StringIO()
        is_sample = [label.sample == sample for label in inputs.labels]
        np.savetxt(text, np.column_stack([is_sample, study.counts]), "%d")
        run = subprocess.run(
            ["Rscript", "-e", _DESEQ2], input=text.getvalue(), capture_output=True, text=True
        )
        assert run.returncode == 0, f"This needs Debian's r-bioc-deseq2.\n{run.stderr}"
        theirs = np.array(run.stdout.split(), float)
        gaps, r = np.abs(ours - theirs), np.corrcoef(ours, theirs)[0, 1]
        kept = {name: int(each.reproducible.sum()) for name, each in study.samples.items()}
        print(
            f"{folder} | {len(ours)} | {kept} | {r:.5f} | {np.median(gaps):.4f}, {gaps.max():.3f}"
        )


if __name__ == "__main__":
    simulated()
    real()
