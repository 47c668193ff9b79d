"""The share of G and C in the fragments that a place's tags come from, and in its flanks."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.genome.bases import UNKNOWN, Bases
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import compiled
from stempeak.core.support.memo import cached
from stempeak.core.support.progress import Progress, silent

_CELL = 25
_COARSE = 16  # Cells to one of the flanks'.
_GAP = 2
_SIDE = 10  # In those, as in flanks.py.
_STRETCH = _CELL * _COARSE * 10_000
_NONE = 255
_FULL = 250  # A coarse cell that is all G and C.
_MIN_KNOWN = 0.5


@dataclass(frozen=True, eq=False)
class Gc:
    """GC content from 0 to 1 at some places. NaN where there is no sequence."""

    local: Floats
    flanks: Floats

    def __getitem__(self, which: Ints | Flags) -> "Gc":
        return Gc(self.local[which], self.flanks[which])

    @property
    def known(self) -> Flags:
        return ~np.isnan(self.local)


@dataclass(frozen=True, eq=False)
class GcMap:
    """A byte for every 25 bases of the contigs that hold reads."""

    cells: Codes
    coarse: Codes
    edges: Ints
    """Each contig's first coarse cell."""

    @classmethod
    def of(cls, bases: Bases, progress: Progress = silent) -> "GcMap":
        """Return the map of these contigs. It is cached, as it takes reading all their sequence."""
        made = _maps_of(bases.file)
        if bases.names in made:
            return made[bases.names]
        lengths = np.array([bases.length(contig) for contig in range(len(bases.names))])
        sizes = -(-lengths // (_CELL * _COARSE))
        edges = np.append(0, np.cumsum(sizes))
        cells = np.empty(edges[-1] * _COARSE, np.uint8)
        coarse = np.empty(edges[-1], np.uint8)
        for contig in np.flatnonzero(sizes).tolist():
            at = edges[contig]
            size = min(int(sizes[contig]) * _CELL * _COARSE, _STRETCH)
            for codes in bases.stretches(contig, size):
                progress("Measuring GC content", at / edges[-1])
                end = min(at + size // (_CELL * _COARSE), edges[contig + 1])
                _count(codes, cells[at * _COARSE : end * _COARSE], coarse[at:end])
                at = end
        return made.setdefault(bases.names, cls(cells, coarse, edges))

    def at(self, addresses: Ints, weights: Floats, fragment: int) -> Gc:
        """Return the GC content of fragments of this length, weighted about each address."""
        profile = np.convolve(weights, np.ones(max(fragment, 1)))
        reach = len(profile) // 2 // _CELL + 1
        # The weight of each cell nearby, by where in its own cell the address lies.
        bounds = np.arange(-reach, reach + 2) * _CELL - np.arange(_CELL)[:, None]
        summed = np.append(0, np.cumsum(profile / profile.sum()))
        table = np.diff(summed[np.clip(bounds + len(profile) // 2, 0, len(profile))])
        contigs = contig_of(addresses)
        firsts = self.edges[contigs]
        lasts = self.edges[contigs + 1]
        return Gc(*_shares(self.cells, self.coarse, firsts, lasts, position_of(addresses), table))


@cached
def _maps_of(file: object) -> dict[tuple[str | None, ...], GcMap]:
    return {}


@compiled
def _count(codes: Codes, cells: Codes, coarse: Codes) -> None:
    for block in range(len(coarse)):
        total = known = 0
        for cell in range(block * _COARSE, (block + 1) * _COARSE):
            strong = unknown = 0
            for offset in range(_CELL):
                code = codes[np.uint64(cell * _CELL + offset)]
                strong += ((code + 1) >> 1) & 1  # 1 for C and for G.
                unknown += code == UNKNOWN
            if 2 * unknown > _CELL:
                cells[cell] = _NONE
                continue
            if unknown:
                strong = round(strong * _CELL / (_CELL - unknown))
            cells[cell] = strong
            total = total + strong
            known = known + _CELL
        coarse[block] = round(_FULL * total / known) if known else _NONE


@compiled
def _shares(
    cells: Codes, coarse: Codes, firsts: Ints, lasts: Ints, positions: Ints, table: Floats
) -> tuple[Floats, Floats]:
    local = np.full(len(positions), np.nan)
    flanks = np.full(len(positions), np.nan)
    reach = table.shape[1] // 2
    for place in range(len(positions)):
        first = firsts[place]
        last = lasts[place]
        position = positions[place]
        start = first * _COARSE + position // _CELL - reach
        weights = table[position % _CELL]
        total = known = 0.0
        for cell in range(max(start, first * _COARSE), min(start + len(weights), last * _COARSE)):
            count = cells[np.uint64(cell)]
            if count != _NONE:
                total += weights[np.uint64(cell - start)] * count
                known += weights[np.uint64(cell - start)]
        if known < _MIN_KNOWN:
            continue
        local[place] = total / known / _CELL
        own = first + position // (_CELL * _COARSE)
        total = 0.0
        known = 0.0
        for cell in range(max(own - _GAP - _SIDE, first), min(own + _GAP + _SIDE + 1, last)):
            if abs(cell - own) > _GAP and coarse[np.uint64(cell)] != _NONE:
                total += coarse[np.uint64(cell)]
                known += _FULL
        flanks[place] = total / known if known else local[place]
    return local, flanks
