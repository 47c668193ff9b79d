"""Signs that a blacklist or an annotation was made for another assembly than the reads."""

from collections.abc import Sequence

import numpy as np

from stempeak.core.genome.addresses import Genome
from stempeak.core.support.arrays import Ints
from stempeak.core.support.wording import some

_ALMOST_NONE = 0.1


def assembly_warning(what: str, contigs: Sequence[str], starts: Ints, genome: Genome) -> str | None:
    """Return a warning if intervals with these contigs and starts do not fit the genome."""
    if not len(contigs):
        return None
    found = {name: genome.find(name) for name in dict.fromkeys(contigs)}
    numbers = {name: -1 if index is None else index for name, index in found.items()}
    index = np.array([numbers[name] for name in contigs], np.int64)
    matched = index >= 0
    doubt = "It may be of another assembly: check that it is the one the reads were aligned to."
    if not matched.any():
        return (
            f"{what} shares no contig with the reads: it has {some(found)}, and they have "
            f"{some(genome.names)}. {doubt}"
        )
    past = matched & genome.declared[index] & (starts >= genome.lengths[index])
    if past.any():
        contig = index[past.argmax()]
        return (
            f"{what} has {past.sum():,} of its {len(index):,} intervals past the end of their "
            f"contig: one starts at {genome.names[contig]}:{starts[past.argmax()] + 1:,}, and that "
            f"contig has {genome.lengths[contig]:,} bases. {doubt}"
        )
    shared = np.unique(index[matched])
    if matched.mean() < 0.75 and genome.lengths[shared].sum() < _ALMOST_NONE * genome.lengths.sum():
        others = np.setdiff1d(np.arange(len(genome.names)), shared)
        return (
            f"{what} matches the reads only on {some(genome.names[i] for i in shared)}: it also "
            f"has {some(name for name in found if found[name] is None)}, and they have "
            f"{some(genome.names[i] for i in others)}. {doubt}"
        )
    return None
