"""Where genes and their names go in a row."""

from collections.abc import Iterable
from typing import NamedTuple

from stempeak.core.annotations.genes.gene_models import Gene
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import with_flanks


class Placed(NamedTuple):
    """A gene with a stretch of a lane to itself, so that no other name is taken for its own."""

    gene: Gene
    lane: int
    label_start: float


def label(gene: Gene) -> str:
    """The name, with the direction of transcription."""
    return {"+": f"{gene.name} →", "-": f"← {gene.name}"}.get(gene.strand, gene.name)


def by_fit(genes: Iterable[Gene], window: Locus) -> list[Gene]:
    """Where names compete, the gene that best fills the window wins: the one searched for."""

    def misfit(gene: Gene) -> int:
        framed = with_flanks(gene.locus)
        return abs(framed.start - window.start) + abs(framed.end - window.end)

    return sorted(genes, key=misfit)


def in_lanes(
    genes: Iterable[Gene], window: Locus, letter: float, most: int
) -> tuple[list[Placed], list[Gene]]:
    """The genes that fit into `most` lanes with their names, and the rest. `letter` is in bases."""
    taken: list[list[tuple[float, float]]] = [[] for _ in range(most)]
    placed = []
    rest = []
    for gene in by_fit(genes, window):
        room = (len(label(gene)) + 1) * letter
        left = max(min(gene.locus.start, window.end - room), window.start)
        right = max(gene.locus.end, left + room) + letter
        for lane, spans in enumerate(taken):
            if all(right <= start or end <= left for start, end in spans):
                spans.append((left, right))
                placed.append(Placed(gene, lane, left + letter / 2))
                break
        else:
            rest.append(gene)
    return placed, rest
