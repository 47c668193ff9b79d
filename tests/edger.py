"""edgeR's quasi-likelihood test in R, as the reference for ours."""

import io
import shutil
import subprocess

import numpy as np

from tests.support import unavailable

_SCRIPT = """
suppressMessages(library(edgeR))
table <- as.matrix(read.table(file("stdin")))
design <- matrix(c(%(design)s), ncol = %(columns)d, byrow = TRUE)
n <- nrow(design)
y <- DGEList(table[, 1:n], lib.size = rep(1e6, n))
y$offset <- table[, n + 1:n]
y <- estimateDisp(y, design)
fixed <- glmFit(y, design, dispersion = 0.1, prior.count = 0)
test <- glmQLFTest(glmQLFit(y, design, robust = TRUE))
write.table(cbind(fixed$coefficients[, ncol(design)], deviance(fixed), y$trended.dispersion,
                  test$table$PValue), row.names = FALSE, col.names = FALSE)
"""


def edger(counts, design, offsets):
    """By site: the last coefficient and the deviance at a dispersion of 0.1, the trend, and p."""
    if not shutil.which("Rscript"):
        unavailable("R is not installed; Debian has it as r-bioc-edger and r-cran-statmod")
    text = io.StringIO()
    np.savetxt(text, np.hstack([counts, offsets]))
    script = _SCRIPT % {"design": ",".join(map(str, design.ravel())), "columns": design.shape[1]}
    run = subprocess.run(
        ["Rscript", "-e", script], input=text.getvalue(), capture_output=True, text=True
    )
    if "there is no package called" in run.stderr:
        unavailable("edgeR is not installed; Debian has it as r-bioc-edger and r-cran-statmod")
    assert run.returncode == 0, run.stderr
    return np.loadtxt(io.StringIO(run.stdout)).T
