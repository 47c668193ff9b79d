"""Matches to a motif by distance from the summit, and by the peak's rank.

A match goes by the sequence alone. A site also weighs the summit's prior, and so would lean to it.
"""

from dataclasses import dataclass

import numpy as np

from stempeak.core.annotations.sequence.motif import DEFAULT_MOTIF_P, Motif
from stempeak.core.annotations.sequence.motif_scan import Matches
from stempeak.core.evidence.motifs.peak_sequence import WIDTH, like_flanks, rows_at
from stempeak.core.evidence.motifs.summit_prior import REACH
from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.genome.bases import UNKNOWN, Bases
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.result import Result
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints

EDGES = np.arange(-REACH, REACH + 1, 10)

_GROUPS = 8
_FEWEST = 15
_MOST = 250  # Maxima that are read for one group.


@dataclass(frozen=True, eq=False)
class Ranked:
    """An even sample of the peaks by rank, and of as many maxima that fell short, in groups."""

    ranks: Ints
    groups: Ints
    called: Flags
    rows: Codes
    flanks: Codes
    """The flank most like each row."""
    usable: Flags

    @classmethod
    def of(cls, result: Result, bases: Bases) -> "Ranked":
        """Only those with sequence. A maximum beside a peak would share its motif, and is out."""
        scores = result.neg_log10_p
        addresses = result.candidates.addresses
        count = len(result.peaks)
        most = min(2 * count + 20 * _FEWEST, len(scores))
        top = np.argpartition(-scores, most - 1)[:most]
        top = np.setdiff1d(top, result.peaks)
        ranked = result.peaks[np.argsort(result.peak_columns["rank"])]
        places = addresses[np.append(ranked, top[np.argsort(-scores[top], kind="stable")])]
        ranks = np.arange(1, len(places) + 1)
        lengths = np.array([bases.length(contig) for contig in range(len(bases.names))])
        kept = (ranks <= count) | (distance_to_nearest(places, result.summits) > 3 * REACH)
        kept &= position_of(places) < lengths[contig_of(places)]
        peaks = ranks[kept & (ranks <= count)]
        others = ranks[kept & (ranks > count)]
        others = others[: max(len(peaks), _FEWEST)]
        parts = [
            part[:: 1 + (len(part) - 1) // _MOST]
            for each in (peaks, others)
            if len(each)
            for part in np.array_split(each, np.clip(len(each) // _FEWEST, 1, _GROUPS))
        ]
        ranks = np.concatenate([ranks[:0], *parts])
        groups = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        rows = rows_at(bases, places[ranks - 1])
        known = rows[:, WIDTH // 2] != UNKNOWN
        ranks = ranks[known]
        groups = np.unique(groups[known], return_inverse=True)[1]
        flanks, usable = like_flanks(bases, places[ranks - 1], result.summits, 1)
        return cls(ranks, groups, ranks <= count, rows[known], flanks[0], usable[0])


@dataclass(frozen=True, eq=False)
class Profile:
    """Of one motif. The arrays by group are in order of rank."""

    p_value: float
    """That a match must reach."""
    peaks: int
    """Those that were read."""
    by_offset: Floats
    """The share of the peaks with a match between each two `EDGES`, along the motif's strand.

    A peak with several matches is shared between them.
    """
    median_distance: float
    ranks: Floats
    sizes: Ints
    called: Flags
    shares: Floats
    probabilities: Floats
    """The same share, in flanks of like composition."""

    @classmethod
    def of(cls, ranked: Ranked, motif: Motif) -> "Profile":
        least = motif.least_attainable(DEFAULT_MOTIF_P)
        first = WIDTH // 2 - REACH - len(motif) // 2
        sizes = np.bincount(ranked.groups)
        own, beside = (
            Matches.of(rows[:, first : first + 2 * REACH + len(motif)], motif, least)
            for rows in (ranked.rows, ranked.flanks)
        )
        counts, others = (np.bincount(x.rows, minlength=len(ranked.rows)) for x in (own, beside))
        of_peaks = ranked.called[own.rows]
        peaks = int(ranked.called.sum())
        offsets = (np.where(own.reverse, -1, 1) * (own.starts - REACH))[of_peaks]
        weights = 1 / counts[own.rows][of_peaks]

        def by_group(values: np.ndarray) -> Floats:
            return np.bincount(ranked.groups, values) * 1.0

        return cls(
            float(motif.survival[least]),
            peaks,
            np.histogram(offsets, EDGES, weights=weights)[0] / max(peaks, 1),
            float(np.quantile(np.abs(offsets), 0.5, weights=weights, method="inverted_cdf"))
            if len(offsets)
            else np.nan,
            by_group(ranked.ranks) / sizes,
            sizes,
            by_group(ranked.called) > 0,
            by_group(counts > 0) / sizes,
            by_group((others > 0) & ranked.usable) / np.maximum(by_group(ranked.usable), 1),
        )

    def mean(self, values: Floats, called: bool) -> float:
        """Over the groups of peaks, or over the others."""
        which = self.called == called
        return (
            float(np.average(values[which], weights=self.sizes[which])) if which.any() else np.nan
        )
