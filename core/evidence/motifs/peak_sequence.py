"""The sequence around summits, and three kinds of decoy for it: flanks, shuffles and flips."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stempeak.core.annotations.sequence.motif_matrices import MAX_MOTIF_LENGTH
from stempeak.core.evidence.motifs.summit_prior import OFFSETS, REACH
from stempeak.core.genome.bases import UNKNOWN, Bases
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints
from stempeak.core.support.jit import compiled

PAD = MAX_MOTIF_LENGTH // 2 + 2
WIDTH = len(OFFSETS) + 2 * PAD
"""The length of a row of bases, whose middle one is the summit."""

_DECOY_ROWS = 3000  # Few peaks get more decoys each, which gives their test its power.
_SIDE = 7  # Rows of flank on either side, to choose from.
_BLOCK = 61  # A shuffle moves no base further, so a CpG island stays in place.
COMPLEMENTS = np.array([3, 2, 1, 0, UNKNOWN], np.uint8)
_SMOOTH = np.exp(-0.5 * (np.subtract.outer(np.arange(WIDTH), np.arange(WIDTH)) / 15) ** 2)
_CLASSES = 3
_MIN_PROBABILITY = 0.03
_MAX_UNKNOWN = 0.1


@dataclass(frozen=True, eq=False)
class Composition:
    """The background model of sequence: a Markov chain of order 2 for each class of GC content.

    It is adjusted for how GC content changes toward the summits, as it does at promoters.
    """

    gc_edges: Floats
    inverses: Floats
    """¼ over the probability of a triplet's last base, by class and by the triplet's code."""
    base_frequencies: Floats
    """The frequencies of A, C, G and T near the summits."""
    gc_factors: Floats
    """What the chain's probability is divided by, by position in a row and by base."""

    @classmethod
    def of(cls, peaks: Codes, flanks: Codes) -> "Composition":
        """Fit the model to both strands of the peaks and their flanks."""
        strong, known = (_SMOOTH @ x.sum(axis=0) for x in ((peaks == 1) | (peaks == 2), peaks < 4))
        local = (strong + 1) / (known + 2)
        by_place = np.stack([1 - local, local, local, 1 - local], axis=1) / 2
        gc_factors = np.pad(by_place.mean(axis=0) / by_place, ((0, 0), (0, 1)), constant_values=1)
        rows = np.concatenate([peaks, flanks])
        rows = np.concatenate([rows, COMPLEMENTS[rows[:, ::-1]]])
        gc = _gc_content(rows)
        gc_edges = np.quantile(gc, np.arange(1, _CLASSES) / _CLASSES)
        cells = np.searchsorted(gc_edges, gc)[:, None] * 125 + triplets_of(rows)[:, :-2]
        tally = np.bincount(cells.ravel(), minlength=_CLASSES * 125)
        counts = tally.reshape(-1, 25, 5)[..., :4] + 10.0
        probabilities = np.maximum(counts / counts.sum(axis=2, keepdims=True), _MIN_PROBABILITY)
        inverses = np.pad(0.25 / probabilities, ((0, 0), (0, 0), (0, 1)), constant_values=1)
        return cls(gc_edges, inverses.reshape(_CLASSES, 125), by_place[WIDTH // 2], gc_factors)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of `WIDTH` bases, ready to be scored."""

    codes: Codes
    likelihoods: Floats
    """The likelihood of the site's position in each row, by `OFFSETS`."""
    composition: Composition

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, which: Ints | Flags | slice) -> "Rows":
        return replace(self, codes=self.codes[which], likelihoods=self.likelihoods[which])

    @cached_property
    def triplets(self) -> Codes:
        return triplets_of(self.codes)

    @cached_property
    def inverse_background(self) -> Floats:
        """Running products, whose quotient is a word's probability at ¼ a base over the model's."""
        model = self.composition
        classes = np.searchsorted(model.gc_edges, _gc_content(self.codes))
        return _products(self.triplets, classes, model.inverses, model.gc_factors)


@dataclass(frozen=True, eq=False)
class Sequences:
    """The peaks' sequences and their decoys. A decoy has its peak's prior."""

    peaks: Rows
    flanks: tuple[Rows, ...]
    shuffles: tuple[Rows, ...]
    flips: tuple[Rows, ...]
    """Each base is swapped for its complement at random, so GC content stays base by base."""
    usable: Flags
    """Whether there is such a flank, by flank and then by peak."""

    @classmethod
    def of(cls, peaks: Rows, flanks: Codes, usable: Flags, rng: np.random.Generator) -> "Sequences":
        """Return the peaks and flanks, with shuffles and flips of the peaks."""
        codes = peaks.codes
        complements = COMPLEMENTS[codes]
        shuffles = []
        flips = []
        for _ in range(decoy_count(len(peaks), 24)):
            draws = rng.random(codes.shape)
            shuffles.append(_shuffled(codes, draws))
            flips.append(np.where(draws < 0.5, codes, complements))
        kinds = [tuple(replace(peaks, codes=x) for x in kind) for kind in (flanks, shuffles, flips)]
        return cls(peaks, kinds[0], kinds[1], kinds[2], usable)

    def __getitem__(self, which: Ints | Flags | slice) -> "Sequences":
        kinds = self.flanks, self.shuffles, self.flips
        flanks, shuffles, flips = (tuple(x[which] for x in kind) for kind in kinds)
        return Sequences(self.peaks[which], flanks, shuffles, flips, self.usable[:, which])


def decoy_count(peaks: int, most: int) -> int:
    """Return how many decoys of one kind each peak gets."""
    return min(max(_DECOY_ROWS // peaks, 4), most)


def rows_at(bases: Bases, addresses: Ints) -> Codes:
    """Return a row of `WIDTH` bases centred on each address."""
    return bases.windows(addresses - WIDTH // 2, WIDTH)


def is_sequenced(rows: Codes) -> Flags:
    """Return whether each row is nearly free of N."""
    return (rows == UNKNOWN).mean(axis=-1) <= _MAX_UNKNOWN


def matched_flanks(bases: Bases, addresses: Ints, peaks: Ints, count: int) -> tuple[Codes, Flags]:
    """Return the rows within 2 kb that best match each address's own in GC and CpG content.

    They come by flank and then by address, with whether each is usable. Rows beside one of the
    sorted `peaks` are taken last.
    """
    steps = np.arange(-_SIDE, _SIDE + 1)
    rows = bases.windows(addresses - WIDTH // 2 - _SIDE * WIDTH, len(steps) * WIDTH)
    rows = rows.reshape(len(addresses), len(steps), WIDTH)
    inner = rows[..., PAD:-PAD]
    gc = _gc_content(inner)
    cpg = ((inner[..., :-1] == 1) & (inner[..., 1:] == 2)).mean(axis=-1)
    mismatch = np.abs(gc - gc[:, [_SIDE]]) + 2 * np.abs(cpg - cpg[:, [_SIDE]])
    centres = addresses[:, None] + steps * WIDTH
    apart = distance_to_nearest(centres.ravel(), peaks).reshape(centres.shape)
    mismatch += 0.05 * (apart <= WIDTH) + (apart <= 2 * REACH)
    mismatch[~is_sequenced(rows) | (steps == 0)] = np.inf
    best = np.argsort(mismatch, axis=1, kind="stable")[:, :count].T
    each = np.arange(len(addresses))
    return rows[each, best], np.isfinite(mismatch[each, best])


def triplets_of(rows: Codes) -> Codes:
    """Return the three bases from each position on, as a number in base 5."""
    padded = np.pad(rows, ((0, 0), (0, 2)), constant_values=UNKNOWN)
    return padded[:, :-2] * np.uint8(25) + padded[:, 1:-1] * np.uint8(5) + padded[:, 2:]


def _gc_content(rows: Codes) -> Floats:
    strong = np.count_nonzero((rows == 1) | (rows == 2), axis=-1)
    return strong / np.maximum(np.count_nonzero(rows != UNKNOWN, axis=-1), 1)


@compiled
def _products(triplets: Codes, classes: Ints, inverses: Floats, gc_factors: Floats) -> Floats:
    products = np.ones((len(triplets), triplets.shape[1] + 1))
    for row in range(len(triplets)):
        product = 1.0
        own = inverses[classes[row]]
        for base in range(2, triplets.shape[1]):
            triplet = triplets[row, base - 2]
            product *= own[triplet] * gc_factors[base, triplet % np.uint8(5)]
            products[row, base + 1] = product
    return products


@compiled
def _shuffled(rows: Codes, draws: Floats) -> Codes:
    """Return a dinucleotide shuffle: each block keeps its count of every pair of bases.

    A block is a walk from base to base. Each base's exits are permuted but for its last, which
    leaves a whole walk, and one that a Markov chain was as likely to give as the original.
    """
    shuffled = rows.copy()
    exits = np.empty((5, _BLOCK), np.uint8)
    counts = np.empty(5, np.int64)
    for row in range(len(rows)):
        for start in range(0, rows.shape[1], _BLOCK):
            end = min(start + _BLOCK, rows.shape[1])
            counts[:] = 0
            for at in range(end - 2, start - 1, -1):  # Backwards, so the last exit is entry 0.
                base = rows[row, at]
                size = counts[base]
                other = 1 + int(draws[row, at] * size) if size else 0
                exits[base, size] = exits[base, other]
                exits[base, other] = rows[row, at + 1]
                counts[base] = size + 1
            for at in range(start, end - 1):
                base = shuffled[row, at]
                counts[base] -= 1
                shuffled[row, at + 1] = exits[base, counts[base]]
    return shuffled
