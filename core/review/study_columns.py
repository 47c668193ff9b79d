"""What a study adds to the peak table and to the exports."""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stempeak.core.outputs.narrow_peak import name_prefix
from stempeak.core.result import Columns, Result
from stempeak.core.review.export import NOT_CALLED, verdict_columns
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.core.review.placement import Placement, sites_as_peaks, unplaced
from stempeak.core.review.verdicts import Verdict
from stempeak.core.study.differential.result import Contrast
from stempeak.core.study.study_result import StudyResult
from stempeak.core.study.study_run import StudyRun
from stempeak.core.study.study_tables import full_table
from stempeak.core.support.arrays import Ints

SITE = "site"
CHANGE = "change"
CHANGE_Q = "change_neg_log10_q"
BOUND_IN = "bound_in_"
"""Keys of columns. The last is followed by a sample's name."""

_SHORT_NAME = 12


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Return each name, less the first words that they all share if they are long."""
    words = [re.findall(r"[^\W_]*[\W_]*", name)[:-2] for name in names]  # The last word stays.
    alike = takewhile(lambda nth: len(set(nth)) == 1, zip(*words, strict=False))
    is_long = len(names) > 1 and max(map(len, names)) > _SHORT_NAME
    shared = "".join(nth[0] for nth in alike) if is_long else ""
    return {name: name.removeprefix(shared) for name in names}


def study_columns(
    study: StudyResult | None,
    first: int,
    samples: str | Sequence[str],
    contrast: Contrast | None,
    pair: Sequence[str],
) -> list[ExtraColumn]:
    """Return the columns for the peaks of one sample, or for the sites that several share.

    `first` is the first site's number. Values are empty while there is no study or contrast.
    """

    def column(key: str, title: str, help: str, values: Any, kind: Any = "text") -> ExtraColumn:
        none = "" if kind == "text" else np.nan

        def at_sites(result: Result, addresses: Ints) -> NDArray[Any]:
            if study is None or values is None or not len(values):
                return np.full(len(addresses), none)
            sites = study.sites_at(addresses)
            if not isinstance(samples, str):  # A verdict beside a site is listed as no site.
                sites = np.where(study.summits[sites] == addresses, sites, -1)
            return np.append(values, none)[sites]

        return ExtraColumn(key, title, help, at_sites, kind, max(58, 5 * len(title)))

    def support(key: str, title: str, sample: str) -> ExtraColumn:
        texts = None
        if study is not None:
            count = study.samples[sample].replicates
            texts = np.array([f"{n} of {count}" for n in range(count + 1)], object)
            texts = texts[study.support(sample)]
        return column(key, title, f"The replicates of {sample} that bind the site", texts)

    columns = []
    if pair:
        against = " against ".join(pair)
        change = q = way = None
        if contrast is not None:
            change = contrast.log2_fold_change
            q = 0 - np.log10(np.maximum(contrast.q, 1e-300))
            way = np.array(["", "up", "down"], object)[contrast.up + 2 * contrast.down]
        columns += [
            column("log2_fold_change", "log₂ fold change", f"Of {against}", change, "number"),
            column(CHANGE_Q, "Change, −log₁₀ q", f"Of {against}", q, "measure"),
            column(CHANGE, "Change", f"A significant change in {against}", way),
        ]
    if isinstance(samples, str):
        reproducible = None
        if study is not None and study.samples[samples].replicates > 1:
            reproducible = np.where(study.samples[samples].reproducible, "yes", "no").astype(object)
        twice = f"Whether at least two replicates of {samples} bind it, at the FDR level"
        columns[:0] = [
            support("support", "Support", samples),
            column("reproducible", "Reproducible", twice, reproducible),
        ]
    else:
        columns += [
            support(BOUND_IN + name, short.replace("_", "_\N{ZERO WIDTH SPACE}"), name)
            for name, short in short_names(samples).items()
        ]
    numbers = None if study is None else first + np.arange(len(study.summits))
    return [*columns, column(SITE, "Site", "Its number in the study's files", numbers, "whole")]


def reviewed_sites(run: StudyRun, name: str, verdicts: Sequence[Verdict]) -> Columns:
    """Return every site with its numbers and its verdict, and then the verdicts with no site."""
    columns = full_table(run, name)
    placements = [Placement.of(verdicts, sites_as_peaks(study)) for study in run.factors]
    rest = unplaced(placements)
    empty = np.full(len(rest), np.nan, object)
    columns = {key: np.concatenate([each, empty]) for key, each in columns.items()}
    rows = list(enumerate(rest, run.site_count))
    for row, verdict in rows:
        columns["site"][row] = f"{name_prefix(name)}_not_called_{row - run.site_count + 1}"
        for key, value in zip(("chrom", "summit", "start", "end"), verdict.place, strict=True):
            columns[key][row] = value
    for study, placement in zip(run.factors, placements, strict=True):
        first = run.sites_before(study)
        rows += [(first + site, verdict) for site, verdict in placement.by_row.items()]
    return columns | verdict_columns(rows, ["site"] * run.site_count + [NOT_CALLED] * len(rest))


def zipped(texts: Mapping[str, str]) -> bytes:
    """Return a ZIP archive of these files, given by name."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, text.encode(errors="backslashreplace"))
    return content.getvalue()
