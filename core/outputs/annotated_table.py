"""NAME_annotated.tsv: the app's table of peaks, with each one's nearest gene."""

import numpy as np

from stempeak.core.annotations.genes.gene_columns import gene_annotations
from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.evidence.tables import tsv_text
from stempeak.core.genome.addresses import Genome
from stempeak.core.result import Columns, Result

ANNOTATED = "annotated.tsv"


def annotated_peaks(result: Result, genes: Genes | None, motifs: Findings | None) -> Columns:
    """Return each peak's numbers, and then the columns of its genes and its motif, if any."""
    columns = result.peak_columns | gene_annotations(genes, result.genome, result.summits)
    return columns | (motifs.columns() if motifs else {})


def annotated_text(columns: Columns) -> str:
    """Return the table as a file. Distances keep every digit, however long they are."""
    distances = {
        key: np.array([x if np.isnan(x) else int(x) for x in columns[key].tolist()], object)
        for key in ("gene_distance", "tss_distance")
    }
    return tsv_text(columns | distances, missing="")


def gene_warnings(genes: Genes | None, genome: Genome) -> tuple[str, ...]:
    """Return a warning if the genes seem to be of another assembly, or lines were skipped."""
    mismatch = None if genes is None else genes.mismatch(genome)
    return (mismatch,) if mismatch else ()
