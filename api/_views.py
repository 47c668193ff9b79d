"""The motif table, the print figure and the app, which `Calls` and `Study` both give."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from stempeak._arguments import File, as_path, as_paths
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.evidence.find_locus import find_locus
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.outputs.motif_texts import MOTIF_KEYS, motif_rows
from stempeak.core.result import Result
from stempeak.core.settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from stempeak.explorer.plots.rows.extra_rows import ExtraRow
    from stempeak.explorer.server.notebook import Explorer
    from stempeak.explorer.workbench.tab.loaded_data import Experiment


def motif_table(findings: Findings) -> pd.DataFrame:
    """Return a row for each motif: those found, then the known."""
    matrices = (each.motif.probabilities for each in (*findings.found, *findings.known))
    rows = [
        {**row, "matrix": pd.DataFrame(matrix, columns=list("ACGT"), copy=True)}
        for row, matrix in zip(motif_rows(findings), matrices, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*MOTIF_KEYS, "matrix"]).set_index("motif")


def print_figure(
    result: Result,
    locus: str,
    motifs: Findings | None,
    genes: File | None,
    tracks: File | Iterable[File],
    by_strand: bool,
    coverage: bool,
    intervals: bool,
    hide: str | Iterable[str],
    sizes: Mapping[str, float] | None,
    ranges: Mapping[str, tuple[float, float]] | None,
    more_rows: Sequence["ExtraRow"] = (),
) -> "Figure":
    """Return the figure of `Calls.plot`, with any further rows."""
    from stempeak.core.annotations.genes.gene_files import read_genes
    from stempeak.core.annotations.signal_tracks import Track
    from stempeak.explorer.plots.rows.annotation_rows import peak_row, track_rows
    from stempeak.explorer.plots.rows.extra_rows import RowLayout, named_choices
    from stempeak.explorer.plots.rows.figure import draw_figure
    from stempeak.explorer.plots.rows.motif_rows import printed_rows
    from stempeak.explorer.plots.vector import house_style

    signals = [Track(path) for path in as_paths(tracks)]
    models = None if genes is None else read_genes(as_path(genes))
    for track in signals:
        track.check(result.genome)
    for each in (models, *signals):
        if each is not None and (mismatch := each.mismatch(result.genome)):
            warnings.warn(mismatch, stacklevel=3)
    loci = [find_locus(locus, result, models)]
    extra = [*more_rows, *track_rows(signals), peak_row(lambda: result, intervals)]
    extra += printed_rows(result, motifs, loci)
    choices = named_choices(
        extra,
        [hide] if isinstance(hide, str) else hide,
        [(row, str(size)) for row, size in (sizes or {}).items()],
        [(row, f"{low}:{high}") for row, (low, high) in (ranges or {}).items()],
    )
    layout = RowLayout(extra, choices, coverage)
    with house_style():
        return draw_figure(result, loci, genes=models, stranded=by_strand, layout=layout)


def explorer(
    experiment: "Experiment",
    settings: Settings,
    genes: File | None,
    peaks: File | Iterable[File],
    tracks: File | Iterable[File],
    known: KnownMotifs | None,
    height: int,
    port: int | None,
) -> "Explorer":
    """Return the app on reads that are loaded already."""
    from stempeak.explorer.server.notebook import explorer_of

    gene_file = None if genes is None else as_path(genes)
    files = gene_file, as_paths(peaks), as_paths(tracks), known.path if known else None
    return explorer_of(experiment, settings, *files, height=height, port=port)
