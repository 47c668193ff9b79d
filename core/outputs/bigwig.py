"""Step functions as bigWig files (Kent et al. 2010, supplementary tables 5 to 19).

pybigtools takes a Python tuple a step and 60 kB a contig, and a genome has tens of millions of
steps. So the format is written out here, and the tests read it back with that library. Threads
compress and summarise the steps block by block, while one writes them in order. Each zoom level is
then made from the one before, and the header, which holds their offsets, is written last.
"""

import struct
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
from isal import isal_zlib

from stempeak.core.annotations.bigwig_reader import (
    BED_GRAPH,
    INDEX_MAGIC,
    MAGIC,
    NAMES_MAGIC,
    SUMMARY,
)
from stempeak.core.genome.addresses import Genome, contig_of, position_of
from stempeak.core.outputs.bigwig_zooms import REDUCTIONS, coarsen, summarised
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.parallel import pieces
from stempeak.core.support.streaming import stream_map

Steps = tuple[Ints, Ints, Floats]
"""Sorted half-open ranges of addresses, and the value on each."""

_LONGEST_CONTIG = (1 << 32) - 1
_MAX_CONTIGS = (1 << 16) - 1  # What one node of the tree of names can hold.
_HEADER = struct.Struct("<IHHQQQHHQQIQ")
_ZOOM_HEADER = struct.Struct("<IIQQ")
_TOTALS = struct.Struct("<Q4d")
_SECTION = struct.Struct("<5IBxH")
_NODE = struct.Struct("<BxH")
_STEP = np.dtype([("start", "<u4"), ("end", "<u4"), ("value", "<f4")])
_ITEMS = 4096
_BRANCHES = 256

_Block = tuple[tuple[int, int, int, int], bytes]
"""The contig and base where it starts, those where it ends, and its compressed bytes."""


def check_fits_bigwig(genome: Genome) -> None:
    """Refuse a genome that the file cannot hold."""
    if len(genome.names) > _MAX_CONTIGS:
        raise InputError(
            f"The reads lie on {len(genome.names):,} contigs, and the limit for a bigWig is "
            f"{_MAX_CONTIGS:,}. Leave out --bigwig and --coverage, or the shortest contigs."
        )
    longest = int(genome.lengths.argmax())
    if genome.lengths[longest] > _LONGEST_CONTIG:
        raise InputError(
            f"{genome.names[longest]} has {genome.lengths[longest]:,} bases, and a bigWig holds at "
            f"most {_LONGEST_CONTIG:,} a contig. Leave out --bigwig and --coverage."
        )


def write_bigwig(path: Path, genome: Genome, blocks: Iterable[Steps]) -> None:
    """Write the steps, their index, and their summaries for each zoom level."""
    check_fits_bigwig(genome)
    summaries = bytearray()

    def pack(steps: Steps) -> tuple[list[_Block], np.ndarray]:
        items = np.empty(len(steps[0]), _STEP)
        items["start"] = position_of(steps[0])
        items["end"] = position_of(steps[1])
        items["value"] = steps[2]
        contigs = contig_of(steps[0])
        summary = summarised(contigs, items["start"], items["end"], items["value"])
        return _compressed(contigs, items), summary

    def sections() -> Iterable[_Block]:
        for packed, summary in stream_map(pack, blocks):
            summaries.extend(summary.data)
            yield from packed

    with open(path, "wb") as file:
        totals_at = file.seek(_HEADER.size + len(REDUCTIONS) * _ZOOM_HEADER.size)
        names_at = file.seek(totals_at + _TOTALS.size)
        _write_names(file, genome)
        data_at, index_at = _write_indexed(file, sections(), "<Q")
        level = np.frombuffer(summaries, SUMMARY)
        zooms = []
        totals = _totals(level)
        for reduction in REDUCTIONS:
            level = level[: coarsen(level, reduction)]
            parts = (level[piece] for piece in pieces(len(level), 16 * _ITEMS))
            packed = stream_map(lambda part: _compressed(part["contig"], part), parts)
            places = _write_indexed(file, chain.from_iterable(packed), "<I", len(level))
            zooms.append(_ZOOM_HEADER.pack(reduction, 0, *places))
        file.write(struct.pack("<I", MAGIC))
        file.seek(0)
        offsets = names_at, data_at, index_at, 0, 0, 0, totals_at
        largest = _SECTION.size + _ITEMS * SUMMARY.itemsize
        file.writelines([_HEADER.pack(MAGIC, 4, len(zooms), *offsets, largest, 0), *zooms, totals])


def _compressed(contigs: Ints, items: np.ndarray) -> list[_Block]:
    """Return compressed blocks of steps or of zoom summaries, each on one contig."""
    edges = [0, *(np.flatnonzero(np.diff(contigs)) + 1).tolist(), len(items)]
    blocks = []
    for first, last in pairwise(edges):
        for at in range(first, last, _ITEMS):
            some = items[at : min(at + _ITEMS, last)]
            contig = int(contigs[first])
            start = int(some["start"][0])
            end = int(some["end"][-1])
            content = some.tobytes()
            if items.dtype == _STEP:  # A block of summaries has no header.
                content = _SECTION.pack(contig, start, end, 0, 0, BED_GRAPH, len(some)) + content
            blocks.append(((contig, start, contig, end), isal_zlib.compress(content, 1)))
    return blocks


def _totals(level: np.ndarray) -> bytes:
    ends = (level["least"].min(), level["most"].max()) if len(level) else (0, 0)
    sums = (level[name].sum(dtype=float) for name in ("sum", "squares"))
    return _TOTALS.pack(int(level["covered"].sum(dtype=np.int64)), *ends, *sums)


def _write_names(file: BinaryIO, genome: Genome) -> None:
    keys = [name.encode() for name in genome.names]
    size = max(map(len, keys))
    file.write(struct.pack("<4I2Q", NAMES_MAGIC, len(keys), size, 8, len(keys), 0))
    file.write(_NODE.pack(True, len(keys)))
    for number, (key, length) in enumerate(zip(keys, genome.lengths.tolist(), strict=True)):
        file.write(key.ljust(size, b"\0") + struct.pack("<2I", number, length))


def _write_indexed(
    file: BinaryIO, blocks: Iterable[_Block], counter: str, count: int | None = None
) -> tuple[int, int]:
    """Write a count, the blocks and their R-tree, and return the offsets of count and tree.

    The count is by default that of the blocks.
    """
    data_at = file.tell()
    leaves = []
    file.write(struct.pack(counter, 0))
    for bounds, content in blocks:
        leaves.append((*bounds, file.tell(), len(content)))
        file.write(content)
    index_at = file.tell()
    file.seek(data_at)
    file.write(struct.pack(counter, len(leaves) if count is None else count))
    file.seek(index_at)
    _write_tree(file, leaves)
    return data_at, index_at


def _write_tree(file: BinaryIO, leaves: Sequence[tuple[int, ...]]) -> None:
    """Write the R-tree of these blocks: the root first, then each level below it."""

    def bounds(first: int, count: int) -> tuple[int, ...]:
        return (*leaves[first][:2], *leaves[min(first + count, len(leaves)) - 1][2:4])

    whole = bounds(0, len(leaves)) if leaves else (0, 0, 0, 0)
    header = INDEX_MAGIC, _BRANCHES, len(leaves), *whole, file.tell(), _ITEMS, 0
    file.write(struct.pack("<IIQ4IQII", *header))
    span = 1  # The leaves under each item of a level.
    while span * _BRANCHES < len(leaves):
        span *= _BRANCHES
    while span:
        firsts = range(0, len(leaves), span)
        nodes = [firsts[at : at + _BRANCHES] for at in range(0, max(len(firsts), 1), _BRANCHES)]
        below_at = file.tell() + len(nodes) * _NODE.size + 24 * len(firsts)
        child_size = _NODE.size + _BRANCHES * (32 if span == _BRANCHES else 24)
        for node in nodes:
            file.write(_NODE.pack(span == 1, len(node)))
            for first in node:
                child_at = below_at + first // span * child_size
                file.write(
                    struct.pack("<4I2Q", *leaves[first])
                    if span == 1
                    else struct.pack("<4IQ", *bounds(first, span), child_at)
                )
        span //= _BRANCHES
