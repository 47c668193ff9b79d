"""The Python API for studies: a sample sheet in, DataFrames out."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import pandas as pd

from stempeak._arguments import (
    UNGIVEN_KEEP_DUP,
    File,
    Method,
    SettingChanges,
    as_path,
    check_changes,
    check_threads,
    known_motifs,
    reading_options,
)
from stempeak._views import explorer, motif_table, print_figure
from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.outputs.file_set import Outputs
from stempeak.core.reads.dataset import DEFAULT_MIN_MAPQ
from stempeak.core.reads.input_options import checked
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.result import Columns
from stempeak.core.settings import DEFAULT_FDR, DEFAULT_KERNEL_WIDTH, Settings
from stempeak.core.study import study_files, study_tables
from stempeak.core.study.differential.requests import Pair, resolved, with_shared_sites
from stempeak.core.study.study_analysis import StudyAnalysis, analyses_of
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import thread_limit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from stempeak.explorer.server.notebook import Explorer


class _Changes(SettingChanges, total=False):
    contrasts: Iterable[tuple[str, str]]
    scale_by: Literal["sites", "background"]


class Study:
    """The outcome of `stempeak.study`. Positions are 0-based, and intervals half-open.

    A table of sites is indexed by the n of the files' `NAME_site_<n>`.
    """

    def __init__(
        self,
        analyses: Sequence[StudyAnalysis],
        settings: Settings,
        pairs: Sequence[Pair],
        normalisation: str,
        threads: int | None,
        known: KnownMotifs | None,
    ) -> None:
        """Not part of the API: use `stempeak.study`."""
        self._analyses = analyses
        self._pairs = pairs
        self._normalisation = normalisation
        self._threads = threads
        self._known = known
        with thread_limit(threads):
            self._run = StudyRun.of(analyses, settings, pairs, normalisation)
            self._motifs = self._run.motifs

    @property
    def sites(self) -> pd.DataFrame:
        """As `NAME_sites.tsv`. `SAMPLE_reproducible` is True, False, or NA with one replicate."""
        samples = (name for factor in self._run.factors for name in factor.samples)
        flags = {f"{name}_reproducible": "boolean" for name in samples}
        return _by_site(study_tables.sites_table(self._run)).astype(flags)

    @property
    def counts(self) -> pd.DataFrame:
        """As `NAME_counts.tsv`: raw, with a column for each library. NA at other factors' sites."""
        table = _by_site(study_tables.counts_table(self._run))
        return table if len(self._run.factors) == 1 else table.astype("Int64")

    @property
    def contrasts(self) -> dict[tuple[str, str], pd.DataFrame]:
        """As `NAME_SAMPLE_vs_REFERENCE.tsv`, by sample and reference."""
        return {
            (each.sample, each.reference): _by_site(study_tables.contrast_table(self._run, each))
            for each in self._run.contrasts
        }

    @property
    def libraries(self) -> pd.DataFrame:
        """As `NAME_libraries.tsv`: each library's sample, quality and principal components."""
        table = pd.DataFrame(study_tables.libraries_table(self._run), copy=True)
        return table.astype({"library": str, "sample": str}).set_index("library")

    @property
    def motifs(self) -> pd.DataFrame:
        """As `Calls.motifs`, of all the sites. With several factors, it has a column `factor`."""
        if not self._motifs:
            raise InputError("Motifs need the sequence. Give stempeak.study a genome.")
        if len(self._motifs) == 1:
            return motif_table(self._motifs[0][1])
        return pd.concat(
            motif_table(findings).assign(factor=factor.libraries.factor)
            for factor, findings in self._motifs
        )

    @property
    def record(self) -> dict[str, Any]:
        """What `NAME_study.json` holds: the inputs, settings, size factors and warnings."""
        return study_files.study_record(self._run)

    def with_settings(self, **changes: Unpack[_Changes]) -> "Study":
        """Return the same libraries under other settings, `contrasts` or `scale_by`.

        The settings are those of `Calls.with_settings`. No file is read again.

        >>> study.with_settings(fdr=0.05, scale_by="background").contrasts
        """
        check_changes(changes, _Changes, "stempeak.study")
        settings: dict[str, Any] = dict(changes)
        normalisation = settings.pop("scale_by", self._normalisation)
        inputs = self._run.factors[0].libraries.inputs
        assert inputs is not None
        pairs = resolved(_pairs(settings.pop("contrasts", self._pairs)), normalisation, inputs)
        for sample, reference in pairs:
            if inputs.factors[sample] != inputs.factors[reference]:
                raise InputError(
                    f"{sample} and {reference} are of two factors, each with its own sites. Give "
                    "this contrast to stempeak.study, which then finds one list for both."
                )
        changed = self._run.settings.changed(**settings)
        study = Study(self._analyses, changed, pairs, normalisation, self._threads, self._known)
        _warn(study, changes.get("kernel_width"), known=self._run.warnings)
        return study

    def write(self, name: str, outdir: File = ".") -> list[Path]:
        """Write the files of `stempeak study`, all or none, and return their paths."""
        from stempeak.explorer.plots.reports.study_report import render_study_report

        outputs = Outputs.checked(as_path(outdir), os.fspath(name))
        for message in outputs.warnings:
            warnings.warn(message, stacklevel=2)
        with thread_limit(self._threads):
            report = render_study_report(self._run, outputs.name)
            return study_files.write_study(outputs, self._run, report)

    def plot(
        self,
        locus: str,
        *,
        sample: str | None = None,
        genes: File | None = None,
        tracks: File | Iterable[File] = (),
        by_strand: bool = False,
        coverage: bool = False,
        intervals: bool = False,
        hide: str | Iterable[str] = (),
        sizes: Mapping[str, float] | None = None,
        ranges: Mapping[str, tuple[float, float]] | None = None,
    ) -> "Figure":
        """Return the print figure: one sample's six rows, and a slim row for each library.

        `locus` is as in `Calls.plot`, or a site such as "site_12". `sample` is by default the
        first, of that site's factor. The other keywords are those of `Calls.plot`.

        >>> study.plot("site_12", sample="treated").savefig("site.pdf")
        """
        from stempeak.explorer.plots.rows.library_rows import study_rows

        run = self._run
        factor, locus = run.located(str(locus))
        sample = factor.libraries.samples[0] if sample is None else sample
        factor = run.factor_of(sample)
        with thread_limit(self._threads):
            result = Analysis(factor.libraries.pooled(sample)).run(run.settings)
            shown = by_strand, coverage, intervals, hide, sizes, ranges
            rows = study_rows(factor, by_sample=False)
            return print_figure(result, locus, factor.motifs, genes, tracks, *shown, more_rows=rows)

    def explore(
        self,
        *,
        genes: File | None = None,
        peaks: File | Iterable[File] = (),
        tracks: File | Iterable[File] = (),
        height: int = 760,
        port: int | None = None,
    ) -> "Explorer":
        """Return the app on this study and its first contrast, as `Calls.explore` does."""
        from stempeak.explorer.workbench.tab.loaded_data import LoadedStudy

        pair = self._pairs[0] if self._pairs else ()
        loaded = LoadedStudy(self._analyses, pair=pair, normalisation=self._normalisation)
        experiment = loaded.experiment(pair[0] if pair else "")
        files = genes, peaks, tracks, self._known
        return explorer(experiment, self._run.settings, *files, height, port)

    def __repr__(self) -> str:
        return f"<stempeak.Study: {self._run.headline}>"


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
    keep_dup: int | Literal["all", "auto"] = UNGIVEN_KEEP_DUP,
    min_mapq: int = DEFAULT_MIN_MAPQ,
    threads: int | None = None,
    cache: bool = True,
    genome: File | None = None,
    motif: File | None = None,
    gc: bool = False,
    spike_in: str | None = None,
) -> Study:
    """Find the sites of a sample sheet's libraries, which are reproducible, and which change.

    Each contrast is a sample and its reference. `spike_in` is a glob over contig names, such as
    "dm6_*". A `keep_dup` that is given holds for the counts too, even if it is 1. The other
    keywords, the errors and the warnings are as in `stempeak.call`.
    """
    settings = Settings(fdr, lambda_l, kernel_width, shift, method, seed, gc)
    known = known_motifs(genome, motif, gc)
    check_threads(threads)
    if not isinstance(sheet, str | os.PathLike):
        raise InputError("The sheet cannot be given as a table. Save it as CSV, and give its path.")
    options = reading_options(format, genome_size, chrom_sizes, blacklist, keep_dup, min_mapq)
    given = keep_dup is not UNGIVEN_KEEP_DUP
    inputs = checked(StudyInputs.of_sheet(as_path(sheet), options, spike_in, given))
    pairs = resolved(_pairs(contrasts), scale_by, inputs)
    with thread_limit(threads):
        sequence = None if genome is None else as_path(genome), known.motifs if known else ()
        analyses = analyses_of(with_shared_sites(inputs, pairs), *sequence, cache=cache)
    found = Study(analyses, settings, pairs, scale_by, threads, known)
    _warn(found, kernel_width)
    return found


def _warn(study: Study, asked_width: int | None, known: tuple[str, ...] = ()) -> None:
    messages = [message for message in study._run.warnings if message not in known]
    for message in messages + study._run.settings.rounding_notes(asked_width):
        warnings.warn(message, stacklevel=3)


def _pairs(contrasts: Iterable[tuple[str, str]]) -> list[Pair]:
    given = list(contrasts)
    if any(isinstance(pair, str) or len(pair) != 2 for pair in given):
        raise InputError(
            f"contrasts is {contrasts!r}. Give a list of pairs, such as [('treated', 'untreated')]."
        )
    return [(str(sample), str(reference)) for sample, reference in given]


def _by_site(columns: Columns) -> pd.DataFrame:
    table = pd.DataFrame(columns, copy=True).astype({"chrom": str} if "chrom" in columns else {})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="site"))
