"""Small contigs that are far deeper than the genome: organelles, plasmids and rDNA."""

import numpy as np

from stempeak.core.genome.addresses import Genome, address_of, contig_of
from stempeak.core.support.arrays import Flags, Ints

_DEEPER = 4
LONGEST_DEEP_CONTIG = 1_000_000
_LENGTHS = (1500, LONGEST_DEEP_CONTIG)  # One site can fill a shorter contig.
_MAX_SHARE = 0.1
_PARTS = 10
_MIN_IN_A_PART = 10
_LONGEST_GAP = 10_000
_MAX_TAGS = 200_000


def deep_contigs(tags: Ints, genome: Genome) -> Flags:
    """Return whether each contig is small, and deep along more of its length than peaks are."""
    deep = np.zeros(len(genome.names), bool)
    if len(deep) < 2 or len(tags) < 2:
        return deep
    # Reads may be cut to a region, so a contig counts by the bases that its tags come near.
    stride = 1 + len(tags) // _MAX_TAGS
    sample = tags[::stride]
    gaps = np.minimum(np.diff(sample), stride * _LONGEST_GAP)
    contigs = contig_of(sample[1:])
    covered = np.bincount(contigs, gaps, len(deep))
    rates = stride * np.bincount(contigs, minlength=len(deep)) / np.maximum(covered, 1)
    order = np.argsort(rates)
    usual = rates[order][np.searchsorted(np.cumsum(covered[order]), covered.sum() / 2)]

    lengths = genome.lengths
    longest = min(_LENGTHS[1], _MAX_SHARE * covered.sum())
    small = np.flatnonzero((lengths >= _LENGTHS[0]) & (lengths <= longest))
    parts = lengths[small] // _PARTS
    edges = address_of(small, 0)[:, None] + parts[:, None] * np.arange(_PARTS + 1)
    counts = np.diff(np.searchsorted(tags, edges), axis=1)
    least = np.maximum(_DEEPER * usual * parts, _MIN_IN_A_PART)
    deep[small] = (counts >= least[:, None]).sum(axis=1) > _PARTS // 2
    return deep
