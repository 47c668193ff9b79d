"""bigWig files for tests, written by the library itself."""

import numpy as np
import pybigtools


def random_bigwig(path, lengths, step=50, low=0.0):
    """Values on four fifths of each step, and a gap on the rest."""
    rng = np.random.default_rng(0)
    steps = (
        (name, start, start + step * 4 // 5, low + value)
        for name, length in lengths.items()
        for start, value in zip(
            range(0, length - step, step),
            rng.exponential(size=length // step).tolist(),
            strict=False,
        )
    )
    pybigtools.open(str(path), "w").write(dict(lengths), steps)
    return path


def lengths_of(genome):
    return dict(zip(genome.names, genome.lengths.tolist(), strict=True))
