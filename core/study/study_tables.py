"""A study's tables, as columns. Positions are 0-based, and a missing value is NaN."""

import re

import numpy as np

from stempeak.core.result import Columns
from stempeak.core.study.contrasts import Contrast
from stempeak.core.study.study_result import StudyResult


def site_names(study: StudyResult, name: str) -> Columns:
    """`NAME_site_<n>` in order of position, as the column `site`."""
    prefix = re.sub(r"[\s\"']", "_", name)
    return {"site": np.array([f"{prefix}_site_{n + 1}" for n in range(len(study.summits))], object)}


def sites_table(study: StudyResult) -> Columns:
    """Each site's place, each sample's q and verdict, and with a genome its motif."""
    columns = dict(study.site_columns)
    for name, sample in study.samples.items():
        columns[f"{name}_neg_log10_q"] = sample.neg_log10_q
        known = 1.0 if sample.replicates > 1 else np.nan
        columns[f"{name}_reproducible"] = sample.reproducible * known
    return columns | (study.motifs.columns() if study.motifs else {})


def counts_table(study: StudyResult) -> Columns:
    """Raw, a column a library."""
    return dict(zip(study.libraries.names, study.counts, strict=True))


def contrast_table(study: StudyResult, contrast: Contrast) -> Columns:
    """The sample over the reference."""
    return {
        **{key: study.site_columns[key] for key in ("chrom", "summit")},
        "log2_fold_change": contrast.log2_fold_change,
        "p": contrast.p,
        "q": contrast.q,
    }


def peaks_table(study: StudyResult, sample: str) -> Columns:
    """Every site as a peak of one sample. The enrichment is of its replicates together."""
    rows, tests = study.libraries.rows(sample), study.samples[sample]
    return {
        **study.site_columns,
        "enrichment": study.heights[rows].sum(axis=0) / study.null_rates[rows].sum(axis=0),
        "neg_log10_p": tests.neg_log10_p,
        "neg_log10_q": tests.neg_log10_q,
    }
