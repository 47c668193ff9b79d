"""Matches to a motif by distance from the summit, and by the peak's rank.

A match depends on the sequence alone. Sites are not used, as their prior favours the summit.
"""

from dataclasses import dataclass

import numpy as np

from stempeak.core.annotations.sequence.motif import DEFAULT_MOTIF_P, Motif
from stempeak.core.annotations.sequence.motif_scan import Matches
from stempeak.core.evidence.motifs.peak_sequence import WIDTH, matched_flanks, rows_at
from stempeak.core.evidence.motifs.summit_prior import REACH
from stempeak.core.genome.addresses import contig_of, position_of
from stempeak.core.genome.bases import UNKNOWN, Bases
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.result import Result
from stempeak.core.support.arrays import Codes, Flags, Floats, Ints

EDGES = np.arange(-REACH, REACH + 1, 10)

_MAX_GROUPS = 8
_MIN_GROUP_SIZE = 15
_MAX_GROUP_SIZE = 250


@dataclass(frozen=True, eq=False)
class Ranked:
    """An even sample of the peaks by rank, and of as many maxima that are not peaks, in groups."""

    ranks: Ints
    groups: Ints
    called: Flags
    rows: Codes
    flanks: Codes
    """The flank whose composition is closest to each row's."""
    usable: Flags

    @classmethod
    def of(cls, result: Result, bases: Bases) -> "Ranked":
        """Sample those with sequence, but no maximum beside a peak, whose motif it would share."""
        scores = result.neg_log10_p
        addresses = result.candidates.addresses
        count = len(result.peaks)
        most = min(2 * count + 20 * _MIN_GROUP_SIZE, len(scores))
        top = np.setdiff1d(np.argpartition(-scores, most - 1)[:most], result.peaks)
        ranked = result.peaks[np.argsort(result.peak_columns["rank"])]
        places = addresses[np.append(ranked, top[np.argsort(-scores[top], kind="stable")])]
        ranks = np.arange(1, len(places) + 1)
        lengths = np.array([bases.length(contig) for contig in range(len(bases.names))])
        kept = (ranks <= count) | (distance_to_nearest(places, result.summits) > 3 * REACH)
        kept &= position_of(places) < lengths[contig_of(places)]
        peaks = ranks[kept & (ranks <= count)]
        others = ranks[kept & (ranks > count)]
        others = others[: max(len(peaks), _MIN_GROUP_SIZE)]
        parts = [
            part[:: 1 + (len(part) - 1) // _MAX_GROUP_SIZE]
            for each in (peaks, others)
            if len(each)
            for part in np.array_split(each, np.clip(len(each) // _MIN_GROUP_SIZE, 1, _MAX_GROUPS))
        ]
        ranks = np.concatenate([ranks[:0], *parts])
        groups = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        rows = rows_at(bases, places[ranks - 1])
        known = rows[:, WIDTH // 2] != UNKNOWN
        ranks = ranks[known]
        groups = np.unique(groups[known], return_inverse=True)[1]
        flanks, usable = matched_flanks(bases, places[ranks - 1], result.summits, 1)
        return cls(ranks, groups, ranks <= count, rows[known], flanks[0], usable[0])


@dataclass(frozen=True, eq=False)
class Profile:
    """Where one motif matches. The arrays from `ranks` on have a value for each group by rank."""

    p_value: float
    """The p-value that a match must reach."""
    peaks: int
    """The number of peaks that were sampled."""
    by_offset: Floats
    """The share of the peaks with a match between each two `EDGES`, along the motif's strand.

    A peak with several matches is shared between them.
    """
    median_distance: float
    ranks: Floats
    sizes: Ints
    called: Flags
    shares: Floats
    """The share of each group that has a match."""
    chance_shares: Floats
    """The share that is expected by chance, from flanks of similar composition."""

    @classmethod
    def of(cls, ranked: Ranked, motif: Motif) -> "Profile":
        threshold = motif.least_attainable(DEFAULT_MOTIF_P)
        first = WIDTH // 2 - REACH - len(motif) // 2
        sizes = np.bincount(ranked.groups)
        own, in_flanks = (
            Matches.of(rows[:, first : first + 2 * REACH + len(motif)], motif, threshold)
            for rows in (ranked.rows, ranked.flanks)
        )
        counts = np.bincount(own.rows, minlength=len(ranked.rows))
        others = np.bincount(in_flanks.rows, minlength=len(ranked.rows))
        of_peaks = ranked.called[own.rows]
        peaks = int(ranked.called.sum())
        offsets = (np.where(own.reverse, -1, 1) * (own.starts - REACH))[of_peaks]
        weights = 1 / counts[own.rows][of_peaks]
        median = np.nan
        if len(offsets):
            median = np.quantile(np.abs(offsets), 0.5, weights=weights, method="inverted_cdf")

        def by_group(values: np.ndarray) -> Floats:
            return np.bincount(ranked.groups, values).astype(float)

        return cls(
            float(motif.survival[threshold]),
            peaks,
            np.histogram(offsets, EDGES, weights=weights)[0] / max(peaks, 1),
            float(median),
            by_group(ranked.ranks) / sizes,
            sizes,
            by_group(ranked.called) > 0,
            by_group(counts > 0) / sizes,
            by_group((others > 0) & ranked.usable) / np.maximum(by_group(ranked.usable), 1),
        )

    def mean(self, values: Floats, called: bool) -> float:
        """Return the mean of a value by group, over the peaks or over the other maxima."""
        which = self.called == called
        if not which.any():
            return np.nan
        return float(np.average(values[which], weights=self.sizes[which]))
