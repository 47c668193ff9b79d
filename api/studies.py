"""The Python API for studies: a sample sheet in, DataFrames out."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from stempeak._arguments import File, Method, as_path, check_threads, known_motifs, reading_options
from stempeak.core.outputs.file_set import Outputs
from stempeak.core.reads.dataset import DEFAULT_MIN_MAPQ
from stempeak.core.reads.input_options import checked
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.result import Columns
from stempeak.core.settings import DEFAULT_FDR, DEFAULT_KERNEL_WIDTH, Settings
from stempeak.core.study import study_files, study_tables
from stempeak.core.study.contrasts import Contrast, check_contrasts, contrast
from stempeak.core.study.libraries import load_libraries
from stempeak.core.study.library_checks import assess_study
from stempeak.core.study.study_analysis import StudyAnalysis
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import thread_limit


class Study:
    """The outcome of `stempeak.study`. Positions are 0-based, and intervals half-open.

    A table of sites is indexed by the n of the files' `NAME_site_<n>`.
    """

    def __init__(self, result: StudyResult, contrasts: list[Contrast]) -> None:
        """Not part of the API: use `stempeak.study`."""
        self._result, self._contrasts = result, contrasts

    @property
    def sites(self) -> pd.DataFrame:
        """As `NAME_sites.tsv`. `SAMPLE_reproducible` is True, False, or NA with one replicate."""
        flags = {f"{name}_reproducible": "boolean" for name in self._result.samples}
        return _by_site(study_tables.sites_table(self._result)).astype(flags)

    @property
    def counts(self) -> pd.DataFrame:
        """As `NAME_counts.tsv`: raw, with a column for each library."""
        return _by_site(study_tables.counts_table(self._result))

    @property
    def contrasts(self) -> dict[tuple[str, str], pd.DataFrame]:
        """As `NAME_SAMPLE_vs_REFERENCE.tsv`, by sample and reference."""
        return {
            (each.sample, each.reference): _by_site(study_tables.contrast_table(self._result, each))
            for each in self._contrasts
        }

    @property
    def libraries(self) -> pd.DataFrame:
        """As `NAME_libraries.tsv`: each library's sample, quality and principal components."""
        table = pd.DataFrame(assess_study(self._result).columns, copy=True)
        return table.astype({"library": str, "sample": str}).set_index("library")

    @property
    def record(self) -> dict[str, Any]:
        """What `NAME_study.json` holds: the inputs, settings, size factors and warnings."""
        return study_files.study_record(self._result, self._contrasts)

    def write(self, name: str, outdir: File = ".") -> list[Path]:
        """Write the files of `stempeak study`, all or none, and return their paths."""
        from stempeak.explorer.plots.reports.study_report import render_study_report

        outputs = Outputs.checked(as_path(outdir), os.fspath(name))
        for message in outputs.warnings:
            warnings.warn(message, stacklevel=2)
        report = render_study_report(self._result, self._contrasts, outputs.name)
        return study_files.write_study(outputs, self._result, self._contrasts, report)

    def __repr__(self) -> str:
        return f"<stempeak.Study: {self._result.headline}>"


def study(
    sheet: File,
    *,
    contrasts: Iterable[tuple[str, str]] = (),
    scale_by: Literal["sites", "background"] = "sites",
    fdr: float = DEFAULT_FDR,
    lambda_l: float | None = None,
    kernel_width: int = DEFAULT_KERNEL_WIDTH,
    shift: int | None = None,
    method: Method = "refined",
    seed: int = 0,
    format: str = "AUTO",
    genome_size: int | str | None = None,
    chrom_sizes: File | None = None,
    blacklist: File | None = None,
    keep_dup: int | Literal["all", "auto"] = 1,
    min_mapq: int = DEFAULT_MIN_MAPQ,
    threads: int | None = None,
    cache: bool = True,
    genome: File | None = None,
    motif: File | None = None,
    gc: bool = False,
) -> Study:
    """Find the sites of a sample sheet's libraries, which are reproducible, and which change.

    Each contrast is a sample and its reference, and is tested by PyDESeq2. The other keywords,
    the errors and the warnings are as in `stempeak.call`.
    """
    settings = Settings(fdr, lambda_l, kernel_width, shift, method, seed, gc)
    known = known_motifs(genome, motif, gc)
    check_threads(threads)
    if not isinstance(sheet, str | os.PathLike):
        raise InputError("The sheet cannot be given as a table. Save it as CSV, and give its path.")
    options = reading_options(format, genome_size, chrom_sizes, blacklist, keep_dup, min_mapq)
    inputs = checked(StudyInputs.of_sheet(as_path(sheet), options))
    pairs = _pairs(contrasts)
    check_contrasts(pairs, scale_by, [label.sample for label in inputs.labels])
    with thread_limit(threads):
        libraries = load_libraries(inputs, cache=cache).with_sequence(
            None if genome is None else as_path(genome), known.motifs if known else (), cache=cache
        )
        result = StudyAnalysis(libraries).run(settings)
        result.motifs  # noqa: B018  Sought here, within the limit on threads.
        tested = [contrast(result, *pair, scale_by) for pair in pairs]
        messages = list(study_files.study_warnings(result, tested))
    for message in messages + settings.rounding_notes(kernel_width):
        warnings.warn(message, stacklevel=2)
    return Study(result, tested)


def _pairs(contrasts: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    given = list(contrasts)
    if any(isinstance(pair, str) or len(pair) != 2 for pair in given):
        raise InputError(
            f"contrasts is {contrasts!r}. Give a list of pairs, such as [('treated', 'untreated')]."
        )
    return list(dict.fromkeys((str(sample), str(reference)) for sample, reference in given))


def _by_site(columns: Columns) -> pd.DataFrame:
    table = pd.DataFrame(columns, copy=True).astype({"chrom": str} if "chrom" in columns else {})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="site"))
