"""The Python API: paths in, DataFrames out."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from stempeak._arguments import (
    File,
    Method,
    SettingChanges,
    as_path,
    as_paths,
    check_changes,
    check_threads,
    known_motifs,
    reading_options,
)
from stempeak._views import explorer, motif_table, print_figure
from stempeak.core.analysis import Analysis
from stempeak.core.annotations.sequence.genome_match import with_genome
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.evidence.checks.quality import assess
from stempeak.core.evidence.find_locus import find_locus
from stempeak.core.evidence.motifs.findings import motifs_of
from stempeak.core.genome.addresses import position_of
from stempeak.core.genome.windows import addresses_of
from stempeak.core.outputs.file_set import Outputs
from stempeak.core.outputs.run_record import run_record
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

_MOST_BASES = 50_000_000


class Calls:
    """The outcome of `stempeak.call`. Positions are 0-based, and intervals half-open."""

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
            self._warnings = self._result.warnings + assess(self._result).warnings
            self._motifs = motifs_of(self._result, known.motifs if known else ())

    @property
    def peaks(self) -> pd.DataFrame:
        """One row a peak, by position. The index is the n of the files' `NAME_peak_<n>`.

        With a genome it also has `motif_score`, `motif_strand` and `motif_offset`.
        """
        table = _table(self._result.peak_columns | (self._motifs.columns() if self._motifs else {}))
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="peak"))

    @property
    def candidates(self) -> pd.DataFrame:
        """One row a local maximum, significant or not (Algorithm 1, step 2)."""
        return _table(self._result.candidate_columns(np.arange(len(self._result.candidates))))

    @property
    def motifs(self) -> pd.DataFrame:
        """One row a motif: those found, then the known. `matrix` holds each one's probabilities."""
        if (findings := self._motifs) is None:
            raise InputError("Motifs need the sequence. Give stempeak.call a genome.")
        return motif_table(findings)

    @property
    def record(self) -> dict[str, Any]:
        """What `NAME_run.json` holds: the model, the reads, the quality measures and warnings."""
        return run_record(self._result, self._motifs)

    def with_settings(self, **changes: Unpack[SettingChanges]) -> "Calls":
        """The same reads called with other settings. Only the steps after a change are redone."""
        check_changes(changes, SettingChanges, "stempeak.call")
        calls = Calls(
            self._analysis, self._result.settings.changed(**changes), self._threads, self._known
        )
        _warn(calls, changes.get("kernel_width"), known=self._warnings)
        return calls

    def write(
        self, name: str, outdir: File = ".", *, candidates: bool = False, bigwig: bool = False
    ) -> list[Path]:
        """Write the files of `stempeak call`, all or none, and return their paths."""
        outputs = Outputs.checked(as_path(outdir), os.fspath(name))
        for message in outputs.warnings:
            warnings.warn(message, stacklevel=2)
        with thread_limit(self._threads):
            return outputs.write(
                self._result, candidates=candidates, bigwig=bigwig, motifs=self._motifs
            )

    def signal(self, locus: str) -> pd.DataFrame:
        """One row a base: `position`, the `smoothed` IP, and `lambda0` before the floor.

        `locus` is as in the app, such as "chr1:1,001-2,000" (from 1) or "peak_12".
        """
        result = self._result
        start, end = addresses_of(find_locus(str(locus), result), result.genome)
        if end - start > _MOST_BASES:
            raise InputError(
                f"{locus} has {end - start:,} bases, and the limit is {_MOST_BASES:,}. Ask for it "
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
    ) -> "Figure":
        """The print figure. Each keyword means what its flag does in `stempeak figure --help`."""
        shown = by_strand, coverage, intervals, hide, sizes, ranges
        return print_figure(self._result, str(locus), self._motifs, genes, tracks, *shown)

    def explore(
        self,
        *,
        genes: File | None = None,
        peaks: File | Iterable[File] = (),
        tracks: File | Iterable[File] = (),
        height: int = 760,
        port: int | None = None,
    ) -> "Explorer":
        """The app on these calls, as a Panel pane that a notebook shows inline.

        It is served from this process, to this machine only, until its `close()`.
        """
        from stempeak.explorer.workbench.tab.loaded_data import Experiment

        experiment = Experiment.of(self._analysis)
        files = (genes, peaks, tracks, self._known)
        return explorer(experiment, self._result.settings, *files, height, port)

    def __repr__(self) -> str:
        result = self._result
        return (
            f"<stempeak.Calls: {len(result.peaks):,} peaks of {len(result.candidates):,} maxima "
            f"at FDR {result.settings.fdr:g}, by the {result.settings.method} method>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the tags and the settings, and is called again when it is loaded."""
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
    threads: int | None = None,
    cache: bool = True,
    genome: File | None = None,
    motif: File | None = None,
    gc: bool = False,
) -> Calls:
    """Call peaks by STEM with a regression background (Schwartzman et al. 2013).

    Several IP or Control files are pooled. Each keyword means what its flag does in
    `stempeak call --help`; `fdr` is `-q`, and `genome_size` is `-g`.

    Raises `InputError` for a file or setting that cannot be used, and issues a `UserWarning` for
    each warning that the command would print.
    """
    settings = Settings(fdr, lambda_l, kernel_width, shift, method, seed, gc)
    known = known_motifs(genome, motif, gc)
    check_threads(threads)
    inputs = replace(
        reading_options(format, genome_size, chrom_sizes, blacklist, keep_dup, min_mapq),
        ip=as_paths(ip),
        control=() if control is None else as_paths(control),
    )
    with thread_limit(threads):
        dataset = load_dataset(inputs, cache=cache)
        dataset = with_genome(dataset, None if genome is None else as_path(genome), cache=cache)
        calls = Calls(dataset, settings, threads, known)
    _warn(calls, kernel_width)
    return calls


def _warn(calls: Calls, asked_width: int | None, known: tuple[str, ...] = ()) -> None:
    messages = [message for message in calls._warnings if message not in known]
    for message in messages + calls._result.settings.rounding_notes(asked_width):
        warnings.warn(message, stacklevel=3)


def _table(columns: Columns) -> pd.DataFrame:
    """A copy, with the same types whether or not it is empty."""
    return pd.DataFrame(columns, copy=True).astype({"chrom": str})
