"""The Python API for one call: paths in, DataFrames out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from stempeak._arguments import (
    File,
    FragmentLengths,
    Method,
    SettingChanges,
    as_path,
    as_paths,
    check_changes,
    check_threads,
    checked_genes,
    checked_outputs,
    issue_warnings,
    known_motifs,
    reading_options,
)
from stempeak._views import drawn, explorer, figure_request, motif_table
from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.evidence.find_locus import find_locus
from stempeak.core.evidence.motifs.findings import motifs_of
from stempeak.core.genome.addresses import position_of
from stempeak.core.genome.windows import addresses_of
from stempeak.core.outputs.run_record import call_warnings, run_record
from stempeak.core.reads.dataset import DEFAULT_MIN_MAPQ, Dataset
from stempeak.core.reads.loading import load_dataset
from stempeak.core.result import Columns
from stempeak.core.settings import DEFAULT_FDR, DEFAULT_KERNEL_WIDTH, Settings
from stempeak.core.stem.smoothing import smooth
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import thread_limit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from stempeak.explorer.server.notebook import Explorer

_MAX_BASES = 50_000_000


class Calls:
    """The peaks that `stempeak.call` returns, with the model behind them.

    It never changes, and each table is a new copy. Positions are 0-based, and intervals half-open.

    Examples
    --------
    >>> calls = stempeak.call("demo/ip.bed.gz", "demo/control.bed.gz")
    >>> strongest = calls.peaks.nsmallest(10, "rank")
    """

    def __init__(
        self,
        reads: Dataset | Analysis,
        settings: Settings,
        threads: int | None,
        known: KnownMotifs | None = None,
    ) -> None:
        """Not part of the API: use `stempeak.call`."""
        analysis = reads if isinstance(reads, Analysis) else Analysis(reads)
        self._analysis = analysis
        self._threads = threads
        self._known = known
        with thread_limit(threads):
            self._result = analysis.run(settings)
            self._warnings = call_warnings(self._result)
            self._motifs = motifs_of(self._result, known.motifs if known else ())

    @property
    def peaks(self) -> pd.DataFrame:
        """A DataFrame of the peaks by position. The index is the n of the files' `NAME_peak_<n>`.

        With a genome it also has `motif_score`, `motif_strand` and `motif_offset`.
        """
        table = _table(self._result.peak_columns | (self._motifs.columns() if self._motifs else {}))
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="peak"))

    @property
    def candidates(self) -> pd.DataFrame:
        """A DataFrame of all local maxima, significant or not (Algorithm 1, step 2)."""
        return _table(self._result.candidate_columns(np.arange(len(self._result.candidates))))

    @property
    def motifs(self) -> pd.DataFrame:
        """A DataFrame of the motifs found, then the known. `matrix` holds their probabilities."""
        if (findings := self._motifs) is None:
            raise InputError("Motifs need the sequence. Give stempeak.call a genome.")
        return motif_table(findings)

    @property
    def record(self) -> dict[str, Any]:
        """A dict of what `NAME_run.json` holds: the model, reads, quality and warnings."""
        return run_record(self._result, self._motifs)

    def with_settings(self, **changes: Unpack[SettingChanges]) -> "Calls":
        """Call the same reads with other settings. Only the steps after a change are redone.

        Parameters
        ----------
        **changes
            Any of `fdr`, `lambda_l`, `kernel_width`, `shift`, `method`, `seed` and `gc`, as in
            `stempeak.call`.

        Returns
        -------
        Calls
            The new peaks.

        Examples
        --------
        >>> len(calls.with_settings(fdr=0.1).peaks) > len(calls.peaks)
        True
        """
        check_changes(changes, SettingChanges, "stempeak.call")
        settings = self._result.settings.changed(**changes)
        calls = Calls(self._analysis, settings, self._threads, self._known)
        issue_warnings(calls._warnings, settings, changes.get("kernel_width"), self._warnings)
        return calls

    def write(
        self,
        name: str,
        outdir: File = ".",
        *,
        candidates: bool = False,
        bigwig: bool = False,
        genes: File | None = None,
        coverage: bool = False,
    ) -> list[Path]:
        """Write the files of `stempeak call`, all or none.

        Parameters
        ----------
        name
            The start of the names of the files and of the peaks, as `-n`.
        outdir
            The folder, which is made if need be.
        candidates
            Whether to write a table of all local maxima too.
        bigwig
            Whether to write the smoothed IP and the background as bigWig tracks too.
        genes
            A file of gene models, such as a GTF, to write the peaks with their nearest genes too.
        coverage
            Whether to write coverage per million, and IP over Control, as bigWig tracks too.

        Returns
        -------
        list of Path
            The files that were written.

        Examples
        --------
        >>> calls.write("demo", "peaks")[0].name
        'demo_peaks.narrowPeak'
        """
        outputs = checked_outputs(outdir, name)
        with thread_limit(self._threads):
            return outputs.write(
                self._result,
                candidates=candidates,
                bigwig=bigwig,
                coverage=coverage,
                genes=checked_genes(genes, self._result.genome),
                motifs=self._motifs,
            )

    def signal(self, locus: str) -> pd.DataFrame:
        """Return the smoothed IP and the background rate at each base of a locus.

        Parameters
        ----------
        locus
            A range counted from 1, of up to 50 Mb; or a position or a peak's name, such as
            "peak_12", for the 4 kb around it.

        Returns
        -------
        DataFrame
            The columns `position` (0-based), `smoothed`, and `lambda0` before the floor λ_L.

        Examples
        --------
        >>> calls.signal("chr1:97,001-107,000").shape
        (10000, 3)
        """
        result = self._result
        start, end = addresses_of(find_locus(str(locus), result), result.genome)
        if end - start > _MAX_BASES:
            raise InputError(
                f"{locus} has {end - start:,} bases, and the limit is {_MAX_BASES:,}. Ask for it "
                "in parts, or use write(bigwig=True)."
            )
        addresses = np.arange(start, end)
        with thread_limit(self._threads):
            lambda0 = result.model.background.rate(addresses)
        smoothed = smooth(result.model.ip, result.kernel, addresses)
        return pd.DataFrame(
            {"position": position_of(addresses), "smoothed": smoothed, "lambda0": lambda0}
        )

    def plot(
        self,
        locus: str,
        *,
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
        """Draw the six rows at a locus, as `stempeak figure` does.

        Parameters
        ----------
        locus
            As in `signal`; or, with `genes`, a gene's name.
        genes
            A file of gene models, such as a GTF, to draw as a row.
        tracks
            bigWig files, each to draw as a row.
        by_strand
            Whether to show the tags of each strand before the shift.
        coverage
            Whether to draw the Control and the IP as fragment coverage.
        intervals
            Whether to add a row of the peaks' intervals.
        hide
            The rows to leave out. A row is "control", "ip", "smoothed", "background", "snr",
            "pvalue", or a track's file name less its ending.
        sizes
            The heights of rows, as multiples of their usual ones.
        ranges
            The lowest and highest values on the vertical axes of rows.
        labels
            The names to print for rows, such as {"ip": "FoxA1"}.
        colours
            The colours of rows, each a CSS name or "#rrggbb".
        order
            The rows to put first, from the top.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, 7.2 inches wide.

        Examples
        --------
        >>> calls.plot("peak_3", hide="snr", ranges={"smoothed": (0, 0.2)}).savefig("peak.pdf")
        """
        rows = by_strand, coverage, intervals, hide, order, sizes, ranges, labels, colours
        request = figure_request(self._result.genome, locus, genes, tracks, *rows)
        return drawn(request.of_call(self._result, self._motifs))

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
        """Serve the app on these calls, from this process and to this machine only.

        Parameters
        ----------
        genes, tracks
            As in `plot`.
        peaks
            Other callers' peak files, to show and compare with.
        height
            The pane's height in pixels.
        port
            The port to listen on. By default a free one is chosen.
        hub
            The address of your JupyterHub, such as "https://hub.example.org". The app is then
            reached through its jupyter-server-proxy.

        Returns
        -------
        Explorer
            A Panel pane that a notebook shows inline. Its `close()` stops the server.

        Examples
        --------
        >>> app = calls.explore(peaks="demo/truth.bed")
        >>> app.close()
        """
        from stempeak.explorer.workbench.tab.loaded_data import Experiment

        experiment = Experiment.of(self._analysis)
        files = (genes, peaks, tracks, self._known)
        return explorer(experiment, self._result.settings, *files, height, port, hub)

    def __repr__(self) -> str:
        return f"<stempeak.Calls: {self._result.headline}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the tags and the settings; the peaks are called again on loading."""
        return Calls, (self._analysis.dataset, self._result.settings, self._threads, self._known)


def call(
    ip: File | Iterable[File],
    control: File | Iterable[File] | None = None,
    *,
    fdr: float = DEFAULT_FDR,
    lambda_l: float | None = None,
    kernel_width: int = DEFAULT_KERNEL_WIDTH,
    shift: int | None = None,
    method: Method = "paper",
    seed: int = 0,
    format: str = "AUTO",
    genome_size: int | str | None = None,
    chrom_sizes: File | None = None,
    blacklist: File | None = None,
    keep_dup: int | Literal["all", "auto"] = 1,
    min_mapq: int = DEFAULT_MIN_MAPQ,
    exclude_contigs: str | Iterable[str] = (),
    fragment_lengths: FragmentLengths | None = None,
    threads: int | None = None,
    cache: bool = True,
    genome: File | None = None,
    motif: File | None = None,
    gc: bool = False,
) -> Calls:
    """Call peaks by STEM with a regression background (Schwartzman et al. 2013).

    Parameters
    ----------
    ip
        A file of aligned IP reads, or several to pool.
    control
        The same for the Control. With none, the background is the IP's own 10 kb average.
    fdr
        The false discovery rate to control, above 0 and below 1 (`-q`).
    lambda_l
        λ_L, the floor under the background in tags per base. By default the IP's mean rate.
    kernel_width
        The width of the smoothing kernel in bases, from 51 to 2001. An even one is rounded up.
    shift
        Half the fragment length, from 0 to 1000. By default it is learned from the reads.
    method
        "paper" for STEM as published, or "refined", which is the one to use for results.
    seed
        The seed of the null distribution's simulation, and of the search for motifs.
    format
        "BAM", "BAMPE", "SAM", "CRAM", "tagAlign", "BED" or "BEDPE". "AUTO" goes by the content.
    genome_size
        Bases, or "hs", "mm", "ce" or "dm" (`-g`). By default the length of the contigs with reads.
    chrom_sizes
        A file of contig lengths. By default they come from the header, else the reads' extent.
    blacklist
        A BED file of regions whose reads are dropped.
    keep_dup
        How many tags to keep at one position and strand, or "all", or "auto".
    min_mapq
        The lowest mapping quality of a read that is kept.
    exclude_contigs
        Names or glob patterns of contigs whose reads are dropped, such as ["chrM", "*_random"].
    fragment_lengths
        The shortest and the longest paired-end fragment to keep, in bases, such as (1, 120).
    threads
        How many threads to use; by default one a core, up to 8. Results do not depend on it.
    cache
        Whether to use and fill the cache of parsed reads.
    genome
        A FASTA or 2bit file, to find motifs in the peaks.
    motif
        A file of known motifs, to scan for and to name those found. It needs `genome`.
    gc
        Whether GC content enters the refined method's background. It needs `genome`.

    Returns
    -------
    Calls
        The peaks. Each warning that the command would print is issued as a `UserWarning`.

    Raises
    ------
    InputError
        If a file or setting cannot be used.

    Examples
    --------
    >>> calls = stempeak.call("demo/ip.bed.gz", "demo/control.bed.gz", method="refined")
    >>> list(calls.peaks.columns[:4])
    ['chrom', 'start', 'end', 'summit']
    """
    settings = Settings(fdr, lambda_l, kernel_width, shift, method, seed, gc)
    known = known_motifs(genome, motif, gc)
    check_threads(threads)
    inputs = replace(
        reading_options(
            format,
            genome_size,
            chrom_sizes,
            blacklist,
            keep_dup,
            min_mapq,
            exclude_contigs,
            fragment_lengths,
        ),
        ip=as_paths(ip),
        control=() if control is None else as_paths(control),
    )
    with thread_limit(threads):
        dataset = load_dataset(inputs, cache=cache)
        dataset = with_genome(dataset, None if genome is None else as_path(genome), cache=cache)
        calls = Calls(dataset, settings, threads, known)
    issue_warnings(calls._warnings, settings, kernel_width)
    return calls


def _table(columns: Columns) -> pd.DataFrame:
    """Return a copy of the columns, with the same types whether or not they are empty."""
    return pd.DataFrame(columns, copy=True).astype({"chrom": str})
