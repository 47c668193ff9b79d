"""What a study adds to the peak table and to the exports."""

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stempeak.core.result import Columns, Result
from stempeak.core.review.export import NOT_CALLED, verdict_columns
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.core.review.placement import Placement, sites_as_peaks, unplaced
from stempeak.core.review.verdicts import Verdict
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.study.study_run import StudyRun
from stempeak.core.study.study_tables import (
    contrast_table,
    counts_table,
    site_names,
    sites_table,
)
from stempeak.core.support.arrays import Ints


def study_columns(
    study: StudyResult | None, sample: str, contrast: Contrast | None, pair: Sequence[str]
) -> list[ExtraColumn]:
    """Of the site at each peak. They are empty while there is no study or contrast to read."""
    support = reproducible = change = q = None
    if study is not None:
        tests = study.samples[sample]
        texts = np.array(
            [f"{n} of {tests.replicates}" for n in range(tests.replicates + 1)], object
        )
        support = texts[study.support(sample)]
        if tests.replicates > 1:
            reproducible = np.array(["no", "yes"], object)[tests.reproducible.astype(int)]
    if contrast is not None:
        change = contrast.log2_fold_change
        q = 0 - np.log10(np.maximum(contrast.q, 1e-300))

    def at_sites(values: NDArray[Any] | None, none: Any) -> Callable[[Result, Ints], NDArray[Any]]:
        if study is None or values is None:
            return lambda result, addresses: np.full(len(addresses), none)
        padded = np.append(values, none)
        return lambda result, addresses: padded[study.sites_at(addresses)]

    bound = f"The replicates of {sample} that are bound here. Empty if it is no site of the study"
    twice = f"Whether it is bound in at least two replicates of {sample}, at the FDR level"
    columns = [
        ExtraColumn("support", "Support", bound, at_sites(support, ""), "text", 58),
        ExtraColumn("reproducible", "Reprod.", twice, at_sites(reproducible, ""), "text", 58),
    ]
    if pair:
        against = " against ".join(pair)
        of_change = f"log₂ fold change of {against}"
        of_q = f"−log₁₀ q of the change of {against}"
        columns += [
            ExtraColumn("log2_fold_change", "log₂ FC", of_change, at_sites(change, np.nan)),
            ExtraColumn(
                "change_neg_log10_q", "FC −log q", of_q, at_sites(q, np.nan), "measure", 72
            ),
        ]
    return columns


def reviewed_sites(run: StudyRun, name: str, verdicts: Sequence[Verdict]) -> Columns:
    """Return every site with its numbers and its verdict, and then the verdicts with no site."""
    columns = site_names(run, name) | sites_table(run)
    columns |= {f"{library}_tags": counts for library, counts in counts_table(run).items()}
    for contrast in run.contrasts:
        tested = contrast_table(run, contrast)
        columns |= {f"{contrast.name}_{key}": tested[key] for key in ("log2_fold_change", "p", "q")}

    placements = [Placement.of(verdicts, sites_as_peaks(study)) for study in run.factors]
    rest = unplaced(placements)
    empty = np.full(len(rest), np.nan, object)
    columns = {key: np.concatenate([each, empty]) for key, each in columns.items()}
    rows = list(enumerate(rest, run.site_count))
    for row, verdict in rows:
        columns["site"][row] = f"{name}_not_called_{row - run.site_count + 1}"
        for key, value in zip(("chrom", "summit", "start", "end"), verdict.place, strict=True):
            columns[key][row] = value
    for study, placement in zip(run.factors, placements, strict=True):
        first = run.sites_before(study)
        rows += [(first + site, verdict) for site, verdict in placement.by_row.items()]
    return columns | verdict_columns(rows, ["site"] * run.site_count + [NOT_CALLED] * len(rest))


def zipped(texts: Mapping[str, str]) -> bytes:
    """Files by name, as one download."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, text.encode(errors="backslashreplace"))
    return content.getvalue()
