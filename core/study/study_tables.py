"""A study's tables, as columns. Positions are 0-based, and a missing value is NaN."""

from collections.abc import Callable

import numpy as np

from stempeak.core.outputs.narrow_peak import name_prefix
from stempeak.core.result import Columns
from stempeak.core.study.checks.library_checks import assess_study
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.study.study_run import StudyRun


def site_names(run: StudyRun, name: str) -> Columns:
    """Return `NAME_site_<n>` for each site, as the column `site`."""
    prefix = name_prefix(name)
    return {"site": np.array([f"{prefix}_site_{n + 1}" for n in range(run.site_count)], object)}


def sites_table(run: StudyRun) -> Columns:
    """Return each site's position, each sample's q and call, and with a genome its motif."""

    def of_factor(study: StudyResult) -> Columns:
        columns = study.site_columns | _factor_column(run, study, len(study.summits))
        for name, sample in study.samples.items():
            columns[f"{name}_neg_log10_q"] = sample.neg_log10_q
            known = 1.0 if sample.replicates > 1 else np.nan
            columns[f"{name}_reproducible"] = sample.reproducible * known
        return columns

    motifs = stacked(run, lambda study: study.motifs.columns() if study.motifs else {})
    return stacked(run, of_factor) | motifs


def counts_table(run: StudyRun) -> Columns:
    """Return the raw counts, with a column for each library."""
    return stacked(run, lambda study: dict(zip(study.libraries.names, study.counts, strict=True)))


def contrast_table(run: StudyRun, contrast: Contrast) -> Columns:
    """Return the differential binding of the sample over the reference at each site."""

    def of_factor(study: StudyResult) -> Columns:
        columns = {key: study.site_columns[key] for key in ("chrom", "summit")}
        if contrast.sample in study.samples:
            columns |= {key: getattr(contrast, key) for key in ("log2_fold_change", "p", "q")}
        return columns

    return stacked(run, of_factor)


def full_table(run: StudyRun, name: str) -> Columns:
    """Return every site with its name, its tests, its counts and the result of each contrast."""
    columns = site_names(run, name) | sites_table(run)
    columns |= {f"{library}_tags": counts for library, counts in counts_table(run).items()}
    for contrast in run.contrasts:
        tested = contrast_table(run, contrast)
        columns |= {f"{contrast.name}_{key}": tested[key] for key in ("log2_fold_change", "p", "q")}
    return columns


def libraries_table(run: StudyRun) -> Columns:
    """Return each library's quality. Principal components are those within its factor."""
    parts = [
        assess_study(study).columns | _factor_column(run, study, len(study.fits))
        for study in run.factors
    ]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def peaks_table(study: StudyResult, sample: str) -> Columns:
    """Return every site as a peak of one sample. The enrichment is of its replicates together."""
    rows = study.libraries.rows(sample)
    tests = study.samples[sample]
    return {
        **study.site_columns,
        "enrichment": study.heights[rows].sum(axis=0) / study.null_rates[rows].sum(axis=0),
        "neg_log10_p": tests.neg_log10_p,
        "neg_log10_q": tests.neg_log10_q,
    }


def stacked(run: StudyRun, columns_of: Callable[[StudyResult], Columns]) -> Columns:
    """Return one factor's sites under another's. A column that a factor lacks is empty there."""
    parts = [(columns_of(study), np.full(len(study.summits), np.nan)) for study in run.factors]
    keys = dict.fromkeys(key for columns, _ in parts for key in columns)
    return {key: np.concatenate([each.get(key, empty) for each, empty in parts]) for key in keys}


def _factor_column(run: StudyRun, study: StudyResult, count: int) -> Columns:
    return {"factor": np.full(count, study.libraries.factor, object)} if run.label(study) else {}
