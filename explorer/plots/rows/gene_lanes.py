"""Where genes and their names go in a row."""

from collections.abc import Iterable
from typing import NamedTuple

from stempeak.core.annotations.genes.gene_models import Gene
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import with_flanks


class Placed(NamedTuple):
    """A gene with its lane, and the position where its name starts."""

    gene: Gene
    lane: int
    label_start: float


def label(gene: Gene) -> str:
    """Return the gene's name, with an arrow for the direction of transcription."""
    return {"+": f"{gene.name} →", "-": f"← {gene.name}"}.get(gene.strand, gene.name)


def by_fit(genes: Iterable[Gene], window: Locus) -> list[Gene]:
    """Return the genes, those that best fill the window first: one that was searched for leads."""

    def misfit(gene: Gene) -> int:
        framed = with_flanks(gene.locus)
        return abs(framed.start - window.start) + abs(framed.end - window.end)

    return sorted(genes, key=misfit)


def in_lanes(
    genes: Iterable[Gene], window: Locus, letter: float, most: int
) -> tuple[list[Placed], list[Gene]]:
    """Return the genes that fit, named, in `most` lanes, and the rest. `letter` is in bases."""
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
