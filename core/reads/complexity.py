"""Library complexity: the share of reads that are not PCR copies."""

import numpy as np

from stempeak.core.reads.dataset import Tags, are_paired

_MAX_TAGS = 250_000
_BLOCK = 64
_SPARSE = 0.25
_FULL = 0.9  # Shares of a block's bases that hold a tag.


def complexity(tags: Tags) -> float | None:
    """Return distinct molecules over reads, from sorted tags with all their duplicates.

    Distinct molecules share a base by chance, most of all in strong sites. So only the emptier
    blocks of the genome count, and the share of their bases that hold a tag gives their molecules.
    None if nearly every base holds one.
    """
    if are_paired(tags):  # Two fragments seldom share both ends by chance.
        midpoints = tags.midpoints[:_MAX_TAGS]
        repeats = (np.diff(midpoints) == 0) & (np.diff(tags.fragment_lengths[:_MAX_TAGS]) == 0)
        return 1 - int(repeats.sum()) / (len(repeats) + 1)
    addresses = max(tags.forward, tags.reverse, key=len)[:_MAX_TAGS]
    if not len(addresses):
        return None
    firsts = np.flatnonzero(np.diff(addresses // _BLOCK, prepend=-1))
    reads = np.diff(firsts, append=len(addresses))
    occupied = np.add.reduceat(np.diff(addresses, prepend=-1) > 0, firsts, dtype=np.int64)
    used = occupied <= min(max(_SPARSE * _BLOCK, np.quantile(occupied, 0.75)), _FULL * _BLOCK)
    used = np.convolve(~used, [1, 1, 1])[1:-1] == 0  # A strong site's edge fills part of a block.
    if used.mean() < 0.2:
        return None
    # The mean number of draws that it takes to hit so many distinct bases.
    molecules = np.cumsum(_BLOCK / (_BLOCK - np.arange(_BLOCK)))[occupied[used] - 1]
    return min(float(molecules.sum() / reads[used].sum()), 1.0)
