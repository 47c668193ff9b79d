"""Step functions as bigWig files."""

import errno
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from stempeak.core.genome.addresses import Genome, contig_of, position_of
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.system import require_library

Steps = tuple[Ints, Ints, Floats]
"""Sorted half-open ranges of addresses, and the value on each."""

_LONGEST_CONTIG = (1 << 32) - 1
_MOST_CONTIGS = (1 << 16) - 1  # Past it, pybigtools writes a broken index and says nothing.


def check_fits_bigwig(genome: Genome) -> None:
    """Refuse a genome that the file cannot hold, or a system that cannot write it."""
    require_library(
        "pybigtools",
        "Writing a bigWig",
        "It has no wheel for Python 3.14. Leave out --bigwig, or use Python 3.11 to 3.13.",
    )
    if len(genome.names) > _MOST_CONTIGS:
        raise InputError(
            f"The reads lie on {len(genome.names):,} contigs, and the limit for a bigWig is "
            f"{_MOST_CONTIGS:,}. Leave out --bigwig, or the reads of the shortest contigs."
        )
    longest = int(genome.lengths.argmax())
    if genome.lengths[longest] > _LONGEST_CONTIG:
        raise InputError(
            f"{genome.names[longest]} has {genome.lengths[longest]:,} bases, and a bigWig holds at "
            f"most {_LONGEST_CONTIG:,} a contig. Leave out --bigwig."
        )


def write_bigwig(path: Path, genome: Genome, blocks: Iterable[Steps]) -> None:
    """Write at least one step. pybigtools only prints what goes wrong, so the file is read back."""
    check_fits_bigwig(genome)
    import pybigtools

    covered = 0
    failures: list[BaseException] = []

    def by_contig() -> Iterator[Iterable[tuple[str, int, int, float]]]:
        nonlocal covered
        try:
            for starts, ends, values in blocks:
                covered += int((ends - starts).sum())
                contigs, firsts = np.unique(contig_of(starts), return_index=True)
                for contig, first, last in zip(contigs, firsts, [*firsts[1:], None], strict=False):
                    columns = position_of(starts[first:last]), position_of(ends[first:last])
                    lists = [column.tolist() for column in (*columns, values[first:last])]
                    yield zip(repeat(genome.names[contig]), *lists, strict=False)
        except GeneratorExit:
            raise
        except BaseException as error:  # Ctrl-C, above all.
            failures.append(error)

    sizes = dict(zip(genome.names, genome.lengths.tolist(), strict=True))
    try:
        pybigtools.open(str(path), "w").write(sizes, chain.from_iterable(by_contig()))
        with pybigtools.open(str(path)) as file:
            is_whole = file.info()["summary"]["basesCovered"] == covered
    except BaseException as error:  # Rust's panics are no `Exception`.
        if isinstance(error, KeyboardInterrupt):
            raise
        is_whole = False
    if failures:
        raise failures[0]
    if not is_whole:
        raise OSError(errno.ENOSPC, "a bigWig was cut short, as when this disk or TMPDIR is full")
