"""The motif table, the print figure and the app, which `Calls` and `Study` both give."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from stempeak._arguments import File, as_path, as_paths
from stempeak.core.annotations.sequence.motif_files import KnownMotifs
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.genome.addresses import Genome
from stempeak.core.outputs.motif_texts import MOTIF_KEYS, motif_rows
from stempeak.core.settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from stempeak.explorer.plots.rows.figure_request import FigureRequest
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


def figure_request(
    genome: Genome,
    locus: str,
    genes: File | None,
    tracks: File | Iterable[File],
    by_strand: bool,
    coverage: bool,
    intervals: bool,
    hide: str | Iterable[str],
    order: str | Iterable[str],
    sizes: Mapping[str, float] | None,
    ranges: Mapping[str, tuple[float, float]] | None,
    labels: Mapping[str, str] | None,
    colours: Mapping[str, str] | None,
) -> "FigureRequest":
    """Return the arguments of `Calls.plot` as the command would give them, with the files read."""
    from stempeak.core.annotations.genes.gene_files import read_genes
    from stempeak.core.annotations.signal_tracks import Track
    from stempeak.explorer.plots.rows.figure_request import FigureRequest

    request = FigureRequest(
        loci=[str(locus)],
        tracks=[Track(path) for path in as_paths(tracks)],
        genes=None if genes is None else read_genes(as_path(genes)),
        by_strand=by_strand,
        coverage=coverage,
        intervals=intervals,
        hide=[hide] if isinstance(hide, str) else hide,
        order=[order] if isinstance(order, str) else order,
        sizes={row: str(size) for row, size in (sizes or {}).items()},
        ranges={row: f"{low}:{high}" for row, (low, high) in (ranges or {}).items()},
        labels={row: str(text) for row, text in (labels or {}).items()},
        colours={row: str(colour) for row, colour in (colours or {}).items()},
    )
    for mismatch in request.check(genome):
        warnings.warn(mismatch, stacklevel=3)
    return request


def drawn(drawing: Callable[[], "Figure"]) -> "Figure":
    """Return the figure that this function draws, in the style of the command's."""
    from stempeak.explorer.plots.vector import house_style

    with house_style():
        return drawing()


def explorer(
    experiment: "Experiment",
    settings: Settings,
    genes: File | None,
    peaks: File | Iterable[File],
    tracks: File | Iterable[File],
    known: KnownMotifs | None,
    height: int,
    port: int | None,
    hub: str | None,
) -> "Explorer":
    """Return the app on reads that are loaded already."""
    from stempeak.explorer.server.notebook import explorer_of

    gene_file = None if genes is None else as_path(genes)
    files = gene_file, as_paths(peaks), as_paths(tracks), known.path if known else None
    return explorer_of(experiment, settings, *files, height=height, port=port, hub=hub)
