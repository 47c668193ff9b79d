"""The test of changed counts, which is PyDESeq2's (Muzellec et al. 2023; Love et al. 2014)."""

import warnings
from importlib.util import find_spec

import numpy as np

from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.parallel import thread_count
from stempeak.core.support.progress import Progress

MISSING = "Testing for changes needs PyDESeq2. Install it with: pip install pydeseq2"
_WORTH_PROCESSES = 5000


def is_installed() -> bool:
    """Without importing it, which takes seconds."""
    return find_spec("pydeseq2") is not None


def wald_test(
    counts: Ints, is_sample: Flags, size_factors: Floats, progress: Progress
) -> tuple[Floats, Floats, Floats]:
    """The log2 fold change, p and q of each column. p is NaN where one library is an outlier."""
    step = "Testing for changes"
    progress(step, 0)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # They speak of genes, and of fallbacks that it then takes.
        import pandas as pd
        from pydeseq2.dds import DeseqDataSet
        from pydeseq2.default_inference import DefaultInference
        from pydeseq2.ds import DeseqStats

        table = pd.DataFrame(counts).rename(index=str, columns=str)
        design = pd.DataFrame({"Intercept": 1.0, "sample": is_sample * 1.0}, index=table.index)
        workers = thread_count() if counts.shape[1] >= _WORTH_PROCESSES else 1
        shared = {"inference": DefaultInference(n_cpus=workers), "quiet": True}
        data = DeseqDataSet(
            counts=table, metadata=design[["sample"]], design=design, refit_cooks=False, **shared
        )
        # It takes no size factors as an argument. These are what its own first step sets.
        data.fit_size_factors("poscounts")
        data.obs["size_factors"] = size_factors
        data.layers["normed_counts"] = counts / size_factors[:, None]
        data.var["_normed_means"] = data.layers["normed_counts"].mean(axis=0)
        fits = (
            data.fit_genewise_dispersions,
            data.fit_dispersion_trend,
            data.fit_dispersion_prior,
            data.fit_MAP_dispersions,
            data.fit_LFC,
            data.calculate_cooks,
        )
        for number, fit in enumerate(fits):
            progress(step, number / len(fits))
            fit()
        # The sites have passed a filter on their counts already.
        tests = DeseqStats(data, np.array([0.0, 1.0]), independent_filter=False, **shared)
        tests.summary()
    change, p, q = tests.results_df[["log2FoldChange", "pvalue", "padj"]].to_numpy(float).T
    return change, p, q
