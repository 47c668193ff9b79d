"""The Python API for studies: a sample sheet in, DataFrames out."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import pandas as pd

from stempeak._arguments import (
    DEFAULT_KEEP_DUP,
    File,
    FragmentLengths,
    Method,
    SettingChanges,
    as_path,
    check_changes,
    check_threads,
    checked_genes,
    checked_outputs,
    issue_warnings,
    known_motifs,
    reading_options,
)
from stempeak._views import drawn, explorer, figure_request, motif_table
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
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
    """The sites, counts and differential binding that `stempeak.study` returns.

    Positions are 0-based, and intervals half-open. A table of sites is indexed by the n of the
    files' `NAME_site_<n>`.

    Examples
    --------
    >>> study = stempeak.study("demo/samples.csv", contrasts=[("treated", "untreated")])
    >>> reproducible = study.sites.query("treated_reproducible")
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
        """The table `NAME_sites.tsv`. `SAMPLE_reproducible` is NA with only one replicate."""
        samples = (name for factor in self._run.factors for name in factor.samples)
        flags = {f"{name}_reproducible": "boolean" for name in samples}
        return _by_site(study_tables.sites_table(self._run)).astype(flags)

    @property
    def counts(self) -> pd.DataFrame:
        """The table `NAME_counts.tsv`: each library's raw counts, NA at other factors' sites."""
        table = _by_site(study_tables.counts_table(self._run))
        return table if len(self._run.factors) == 1 else table.astype("Int64")

    @property
    def contrasts(self) -> dict[tuple[str, str], pd.DataFrame]:
        """The tables `NAME_SAMPLE_vs_REFERENCE.tsv`, in a dict by sample and reference."""
        return {
            (each.sample, each.reference): _by_site(study_tables.contrast_table(self._run, each))
            for each in self._run.contrasts
        }

    @property
    def libraries(self) -> pd.DataFrame:
        """The table `NAME_libraries.tsv`: each library's quality and principal components."""
        table = pd.DataFrame(study_tables.libraries_table(self._run), copy=True)
        return table.astype({"library": str, "sample": str}).set_index("library")

    @property
    def motifs(self) -> pd.DataFrame:
        """The motifs of all sites, as in `Calls.motifs`; with several factors, also `factor`."""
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
        """A dict of what `NAME_study.json` holds: inputs, settings, size factors and warnings."""
        return study_files.study_record(self._run)

    def with_settings(self, **changes: Unpack[_Changes]) -> "Study":
        """Analyse the same libraries with other settings. No file is read again.

        Parameters
        ----------
        **changes
            `contrasts`, `scale_by`, or any of the keywords of `Calls.with_settings`.

        Returns
        -------
        Study
            The new results.

        Examples
        --------
        >>> study.with_settings(scale_by="background").record["contrasts"][0]["scale_by"]
        'background'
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
        issue_warnings(
            study._run.warnings, changed, changes.get("kernel_width"), self._run.warnings
        )
        return study

    def write(
        self, name: str, outdir: File = ".", *, genes: File | None = None, coverage: bool = False
    ) -> list[Path]:
        """Write the files of `stempeak study`, all or none.

        Parameters
        ----------
        name
            The start of the names of the files and of the sites, as `-n`.
        outdir
            The folder, which is made if need be.
        genes
            A file of gene models, such as a GTF, to write the sites with their nearest genes too.
        coverage
            Whether to write a bigWig track for each sample too, normalised as the contrasts are.

        Returns
        -------
        list of Path
            The files that were written.

        Examples
        --------
        >>> study.write("demo", "study")[0].name
        'demo_sites.tsv'
        """
        from stempeak.explorer.plots.reports.study_report import render_study_report

        outputs = checked_outputs(outdir, name)
        models = checked_genes(genes, self._run.factors[0].genome)
        with thread_limit(self._threads):
            report = render_study_report(self._run, outputs.name, genes=models)
            return study_files.write_study(outputs, self._run, report, models, coverage)

    def plot(
        self,
        locus: str,
        *,
        sample: str | None = None,
        by_library: bool = True,
        genes: File | None = None,
        tracks: File | Iterable[File] = (),
        by_strand: bool = False,
        coverage: bool = False,
        intervals: bool = False,
        hide: str | Iterable[str] = (),
        sizes: Mapping[str, float] | None = None,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        labels: Mapping[str, str] | None = None,
        colours: Mapping[str, str] | None = None,
        order: str | Iterable[str] = (),
    ) -> "Figure":
        """Draw the libraries at a locus, normalised as the first contrast is, and six rows.

        Parameters
        ----------
        locus
            As in `Calls.plot`, or a site such as "site_12".
        sample
            Whose pooled replicates the six rows show. By default the first of the site's factor.
        by_library
            If False, the figure is that of `stempeak figure SHEET.csv`: a row for each sample, with
            its replicates overlaid, and the six rows only if `sample` is given.
        genes, tracks, by_strand, coverage, intervals, hide, sizes, ranges, labels, colours, order
            As in `Calls.plot`. A library or a sample is a row too.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, 7.2 inches wide.

        Examples
        --------
        >>> study.plot("site_12", sample="treated").savefig("site.pdf")
        >>> study.plot("site_12", by_library=False, labels={"treated": "Drug"}).savefig("site.pdf")
        """
        run = self._run
        if sample is None and by_library:
            sample = run.located(str(locus))[0].libraries.samples[0]
        if sample is None and (by_strand or coverage):
            raise InputError("by_strand and coverage change the six rows. Give a sample too.")
        rows = by_strand, coverage, intervals, hide, order, sizes, ranges, labels, colours
        request = figure_request(run.factors[0].genome, locus, genes, tracks, *rows)
        with thread_limit(self._threads):
            return drawn(request.of_study(run, sample, by_library))

    def explore(
        self,
        *,
        genes: File | None = None,
        peaks: File | Iterable[File] = (),
        tracks: File | Iterable[File] = (),
        height: int = 760,
        port: int | None = None,
        hub: str | None = None,
    ) -> "Explorer":
        """Serve the app on this study and its first contrast, to this machine only.

        Parameters
        ----------
        genes, peaks, tracks, height, port, hub
            As in `Calls.explore`.

        Returns
        -------
        Explorer
            A Panel pane that a notebook shows inline. Its `close()` stops the server.

        Examples
        --------
        >>> app = study.explore()
        >>> app.close()
        """
        from stempeak.explorer.workbench.tab.loaded_data import LoadedStudy

        pair = self._pairs[0] if self._pairs else ()
        loaded = LoadedStudy(self._analyses, pair=pair, normalisation=self._normalisation)
        experiment = loaded.experiment(pair[0] if pair else "")
        files = genes, peaks, tracks, self._known
        return explorer(experiment, self._run.settings, *files, height, port, hub)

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
    keep_dup: int | Literal["all", "auto"] = DEFAULT_KEEP_DUP,
    min_mapq: int = DEFAULT_MIN_MAPQ,
    exclude_contigs: str | Iterable[str] = (),
    fragment_lengths: FragmentLengths | None = None,
    threads: int | None = None,
    cache: bool = True,
    genome: File | None = None,
    motif: File | None = None,
    gc: bool = False,
    spike_in: str | None = None,
) -> Study:
    """Find a sample sheet's sites, and test them for reproducibility and differential binding.

    Parameters
    ----------
    sheet
        A CSV file with the columns `sample`, `replicate`, `reads` and `control`, and optionally
        `batch`, `factor` and `size_factor`.
    contrasts
        The pairs of a sample and its reference to test for differential binding.
    scale_by
        The normalisation: whether size factors come from the "sites" or the "background".
    spike_in
        A glob over contig names, such as "dm6_*". These contigs give the size factors, and are
        left out of the calls.
    lambda_l
        The floor under the background for a sample of average depth. Each library has its share.
    keep_dup
        As in `stempeak.call`. If it is given, even as 1, it holds for the counts too; otherwise
        they include the true duplicates.
    fdr, kernel_width, shift, method, seed, gc, genome, motif
        As in `stempeak.call`, but `method` is "refined" by default.
    format, genome_size, chrom_sizes, blacklist, min_mapq, exclude_contigs, fragment_lengths
        As in `stempeak.call`.
    threads, cache
        As in `stempeak.call`.

    Returns
    -------
    Study
        The results. Each warning that the command would print is issued as a `UserWarning`.

    Raises
    ------
    InputError
        If the sheet, a file or a setting cannot be used.

    Examples
    --------
    >>> study = stempeak.study("demo/samples.csv", contrasts=[("treated", "untreated")])
    >>> list(study.contrasts["treated", "untreated"].columns)
    ['chrom', 'summit', 'log2_fold_change', 'p', 'q']
    """
    settings = Settings(fdr, lambda_l, kernel_width, shift, method, seed, gc)
    known = known_motifs(genome, motif, gc)
    check_threads(threads)
    if not isinstance(sheet, str | os.PathLike):
        raise InputError("The sheet cannot be given as a table. Save it as CSV, and give its path.")
    options = reading_options(
        format,
        genome_size,
        chrom_sizes,
        blacklist,
        keep_dup,
        min_mapq,
        exclude_contigs,
        fragment_lengths,
    )
    given = keep_dup is not DEFAULT_KEEP_DUP
    inputs = checked(StudyInputs.of_sheet(as_path(sheet), options, spike_in, given))
    pairs = resolved(_pairs(contrasts), scale_by, inputs)
    with thread_limit(threads):
        sequence = None if genome is None else as_path(genome), known.motifs if known else ()
        analyses = analyses_of(with_shared_sites(inputs, pairs), *sequence, cache=cache)
    found = Study(analyses, settings, pairs, scale_by, threads, known)
    issue_warnings(found._run.warnings, settings, kernel_width)
    return found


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
