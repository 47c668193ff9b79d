"""bigWig files for tests, written by pybigtools or byte by byte."""

import struct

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


def uncompressed_bigwig(path, values, step=50, order="<", variable=False):
    """One block of fixed or variable steps on chr1, with no zoom level. Its size comes last."""
    values = np.asarray(values, np.float32)
    length = step * len(values)
    finite = values[np.isfinite(values)]

    def pack(layout, *numbers):
        return struct.pack(order + layout, *numbers)

    names = pack("4I2QBxH4s2I", 0x78CA8C91, 1, 4, 8, 1, 0, 1, 1, b"chr1", 0, length)
    block = pack("5IBxH", 0, 0, length, step, step, 2 if variable else 3, len(values))
    for number, value in enumerate(values.tolist()):
        block += pack("If", number * step, value) if variable else pack("f", value)
    data_at = 104 + len(names)
    index_at = data_at + 8 + len(block)
    parts = [
        pack("I2H3Q2H2QIQ", 0x888FFC26, 4, 0, 104, data_at, index_at, 0, 0, 0, 64, 0, 0),
        pack("Q4d", length, finite.min(), finite.max(), 0, 0),
        names + pack("Q", 1) + block,
        pack("2IQ4IQ2I", 0x2468ACE0, 1, 1, 0, 0, 0, length, index_at, 1, 0),
        pack("BxH4I2Q", 1, 1, 0, 0, 0, length, data_at + 8, len(block)),
    ]
    path.write_bytes(b"".join(parts))
    return path
