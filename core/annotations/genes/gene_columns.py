"""The columns that genes add to a table of peaks or sites, in the app and in files alike."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.genome.addresses import Genome
from stempeak.core.support.arrays import Ints

GENE_COLUMNS: dict[str, Callable[[Genes, Genome, Ints], NDArray[Any]]] = {
    "gene": lambda genes, genome, summits: genes.nearest(genome, summits)[0],
    "gene_distance": lambda genes, genome, summits: genes.nearest(genome, summits)[1],
    "tss_gene": lambda genes, genome, summits: genes.nearest_start(genome, summits).names,
    "tss_distance": lambda genes, genome, summits: genes.nearest_start(genome, summits).distances,
    "class": Genes.classes,
}


def gene_annotations(genes: Genes | None, genome: Genome, summits: Ints) -> dict[str, NDArray[Any]]:
    """Return every column for these summits, or none if there are no genes."""
    if genes is None:
        return {}
    return {key: column(genes, genome, summits) for key, column in GENE_COLUMNS.items()}
