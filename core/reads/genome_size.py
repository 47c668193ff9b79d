"""The length of genome that the reads cover, which the default λ_L divides by."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stempeak.core.genome.addresses import MAX_POSITION, Genome, address_of, position_of
from stempeak.core.reads.dataset import Tags
from stempeak.core.reads.filters import addresses_of
from stempeak.core.reads.remarks import Remarks
from stempeak.core.support.arrays import Ints

_FEW_TAGS = 20
_ENOUGH_CONTIGS = 10
_MIN_SPAN = 100_000
"""A shorter span may be an organelle, whose rate is not the genome's."""


class Extents(NamedTuple):
    """Where one file's tags lie on each contig."""

    first: Ints
    last: Ints
    """Positions. On a contig with no tag, `first` is the largest possible and `last` is 0."""
    counts: Ints

    @classmethod
    def of(cls, tags: Tags, contigs: int) -> "Extents":
        extents = cls._empty(contigs)
        bounds = address_of(np.arange(contigs + 1), 0)
        for addresses in addresses_of(tags):
            cuts = np.searchsorted(addresses, bounds)
            here = np.diff(cuts) > 0
            first, last = position_of(addresses[np.stack([cuts[:-1][here], cuts[1:][here] - 1])])
            extents.counts[:] += np.diff(cuts)
            extents.first[here] = np.minimum(extents.first[here], first)
            extents.last[here] = np.maximum(extents.last[here], last)
        return extents

    def renumbered(self, index: Ints, contigs: int) -> "Extents":
        """Return the extents on another genome, in which contig `i` is `index[i]`."""
        extents = self._empty(contigs)
        for column, own in zip(extents, self, strict=True):
            column[index] = own
        return extents

    @classmethod
    def _empty(cls, contigs: int) -> "Extents":
        return cls(np.full(contigs, MAX_POSITION), *np.zeros((2, contigs), np.int64))


def covered_length(genome: Genome, files: Sequence[Extents], remarks: Remarks) -> tuple[int, int]:
    """Return the length of the contigs that hold reads, and the length that the reads span."""
    first, last, counts = np.moveaxis(np.array(files), 1, 0)
    used = counts.any(axis=0)
    spans = last.max(axis=0) - first.min(axis=0) + 1
    spans = _contig_extents(genome, spans, counts.sum(axis=0), remarks)
    covered = np.where(genome.declared, genome.lengths, spans)
    return int(covered[used].sum()), int(spans[used].sum())


def _contig_extents(genome: Genome, spans: Ints, counts: Ints, remarks: Remarks) -> Ints:
    """Return how far each contig's reads extend: as a rule, from its first tag to its last.

    On a draft assembly many scaffolds hold a read or two, whose span says nothing. Such a scaffold
    counts at its declared length, or else at the length that its tags take up on the other contigs.
    """
    sparse = (counts > 0) & (counts < _FEW_TAGS)
    if sparse.sum() < _ENOUGH_CONTIGS or counts[sparse].sum() < counts.sum() / 100:
        return spans
    full = counts >= _FEW_TAGS
    guessed = genome.lengths
    if spans[full].sum() >= _MIN_SPAN:
        at_usual_rate = np.rint(counts * (spans[full].sum() / counts[full].sum())).astype(np.int64)
        guessed = np.where(genome.declared, guessed, np.maximum(spans, at_usual_rate))
    if unknown := (sparse & ~genome.declared).sum():
        remarks.note(
            f"{unknown:,} contigs hold too few reads to show their lengths, so the genome size is "
            "an estimate. --chrom-sizes or -g gives the true one."
        )
    return np.where(sparse, guessed, spans)
