"""Where each isoform starts. A gene file may give one isoform as several records."""

from collections.abc import Sequence

import numpy as np

from stempeak.core.genome.addresses import address_of
from stempeak.core.support.arrays import Flags, Ints


def transcription_starts(
    ids: Sequence[str], genes: Ints, extents: Ints, stated: Flags, reverse: Flags
) -> Ints:
    """Return each isoform's 5' base, as an address with its gene's row in place of a contig.

    Each record has an isoform's identifier or "", its gene's row, a start and an end, whether a
    line states that extent (else it is that of its exons), and its strand.
    """
    named = np.array([bool(each) for each in ids])
    numbers: dict[tuple[int, str | int], int] = {}
    keys = (id or (at if stated[at] else "") for at, id in enumerate(ids))
    pairs = zip(genes.tolist(), keys, strict=True)
    isoforms = np.array([numbers.setdefault(pair, len(numbers)) for pair in pairs])
    outermost = np.full(len(numbers), np.iinfo(np.int64).max)
    np.minimum.at(outermost, isoforms, np.where(reverse, 1 - extents[:, 1], extents[:, 0]))

    # A gene's own line counts only if it has no named isoform, and loose exons only with neither.
    priority = np.where(named, 2, stated)
    best = np.zeros(genes.max() + 1, np.int64)
    np.maximum.at(best, genes, priority)
    return np.unique(address_of(genes, np.abs(outermost[isoforms]))[priority == best[genes]])
