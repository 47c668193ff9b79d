"""From what a user types, a locus or the name of a peak or gene, to a window."""

import re

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.genome.addresses import Locus
from stempeak.core.genome.windows import around, fitted, with_flanks
from stempeak.core.result import Result
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote
from stempeak.core.text.loci import parse_locus

_PEAK_NAME = re.compile(r"(?:\S*_)?peak[_ ](\d{1,9})", re.IGNORECASE)


def peak_named(text: str, result: Result) -> int | None:
    """Return the address of the summit that text such as `NAME_peak_12` names, or else None."""
    if not (peak := _PEAK_NAME.fullmatch(text)):
        return None
    if not 1 <= int(peak[1]) <= len(result.peaks):
        raise InputError(f"There is no {quote(text)}: {len(result.peaks):,} peaks are called.")
    return int(result.summits[int(peak[1]) - 1])


def find_locus(text: str, result: Result, genes: Genes | None = None) -> Locus:
    """Return the window for a locus, a peak's name or a gene's."""
    text = text.strip()
    genome = result.genome
    if (summit := peak_named(text, result)) is not None:
        return around(genome, summit)
    try:
        return parse_locus(text, genome)
    except InputError as error:
        if text.isdigit() and genes is None:
            raise InputError(f"{error} A peak goes by its name, such as peak_{text}.") from error
        if genes is None:
            raise
        gene = genes.find(text)
        if gene is None:
            if re.search(r"[:\s]", text):
                raise
            similar = ", ".join(genes.suggest(text, 5))
            advice = f"Did you mean {similar}?" if similar else "Check the name's spelling."
            raise InputError(
                f"{quote(text)} is neither a locus nor a gene in {genes.path.name}. {advice}"
            ) from error
    contig = genome.find(gene.contig)
    if contig is None or gene.start >= genome.lengths[contig]:
        raise InputError(f"{quote(text)} lies at {gene}, where there are no reads.")
    return fitted(with_flanks(gene), genome)
