"""The length of genome that the reads cover, which the default λ_L divides by."""

import numpy as np

from stempeak.core.genome.addresses import Genome
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.arrays import Ints

_FEW_TAGS = 20
_ENOUGH_CONTIGS = 10
_TELLING_SPAN = 100_000
"""Less may be an organelle, whose rate is not the genome's."""


def contig_extents(genome: Genome, spans: Ints, counts: Ints, remarks: Remarks) -> Ints:
    """How far each contig's reads extend: as a rule its span, from first tag to last.

    On a draft assembly many scaffolds hold a read or two, whose span says nothing. Such a scaffold
    counts at its declared length, or else at the length that its tags take up on the other contigs.
    """
    sparse = (counts > 0) & (counts < _FEW_TAGS)
    if sparse.sum() < _ENOUGH_CONTIGS or counts[sparse].sum() < counts.sum() / 100:
        return spans
    full = counts >= _FEW_TAGS
    guessed = genome.lengths
    if spans[full].sum() >= _TELLING_SPAN:
        at_usual_rate = np.rint(counts * (spans[full].sum() / counts[full].sum())).astype(np.int64)
        guessed = np.where(genome.declared, guessed, np.maximum(spans, at_usual_rate))
    if unknown := (sparse & ~genome.declared).sum():
        remarks.note(
            f"{unknown:,} contigs hold too few reads to show their lengths, so the genome size is "
            "an estimate. --chrom-sizes or -g gives the true one."
        )
    return np.where(sparse, guessed, spans)
