"""Motifs near the summits of compared lists (section 3.1, Table 2)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stempeak.core.annotations.sequence.motif import Motif
from stempeak.core.annotations.sequence.motif_scan import scan_fasta
from stempeak.core.evidence.comparison.overlap import DISTANCES, Comparison
from stempeak.core.evidence.scoring import mean_and_error
from stempeak.core.evidence.tables import columns_of
from stempeak.core.genome.counting import count_between
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.result import Columns
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.progress import Progress, silent

REACH = DISTANCES[-1]
DISTANCE_EDGES = np.arange(0, REACH + 1, 10)


@dataclass(frozen=True, eq=False)
class MotifCounts:
    """A motif's matches near each list's summits. Distances run to a match's centre."""

    comparison: Comparison
    motif: Motif
    p_value: float
    matches: Ints
    summits: tuple[Ints, ...]
    """Each list's compared summits that the FASTA has sequence for."""

    @classmethod
    def of(
        cls,
        comparison: Comparison,
        fasta: Path,
        motif: Motif,
        p_value: float,
        progress: Progress = silent,
    ) -> "MotifCounts":
        """Scan the sequence around every compared summit."""
        places = np.unique(np.concatenate(comparison.compared))
        scan = scan_fasta(fasta, motif, p_value, comparison.genome, places, REACH, progress)
        inside = (top[scan.sequenced[np.searchsorted(places, top)]] for top in comparison.compared)
        return cls(comparison, motif, p_value, scan.matches, tuple(inside))

    def chance_share(self, distance: int) -> float:
        """Return the share of the summits that would have a match this near in random sequence."""
        p_value = self.motif.survival[self.motif.least_score(self.p_value)]
        return float(-np.expm1(-2 * (2 * distance + 1) * p_value))

    def table(self) -> Columns:
        """Return Table 2: the mean count, and the share with one or more, with standard errors."""
        rows = []
        for label, summits in zip(self.comparison.labels, self.summits, strict=True):
            for distance in DISTANCES:
                counts = count_between(self.matches, summits - distance, summits + distance + 1)
                mean, mean_error = mean_and_error(counts)
                share, share_error = mean_and_error(np.minimum(counts, 1))
                rows.append(
                    {
                        "list": label,
                        "distance": distance,
                        "peaks": len(summits),
                        "outside_fasta": self.comparison.size - len(summits),
                        "mean_motifs": mean,
                        "mean_motifs_se": mean_error,
                        "share_with_motif": share,
                        "share_with_motif_se": share_error,
                        "motif": self.motif.identifier,
                        "p_value": self.p_value,
                    }
                )
        return columns_of(rows)

    def distances(self, index: int) -> Ints:
        """Return the distances of up to 400 bp from one list's summits to their nearest matches."""
        distances = distance_to_nearest(self.summits[index], self.matches)
        return distances[distances <= REACH]

    def histogram(self, index: int) -> Floats:
        """Return the counts of one list's `distances` between `DISTANCE_EDGES`."""
        return np.histogram(self.distances(index), DISTANCE_EDGES)[0].astype(float)

    def distance_table(self) -> Columns:
        """Return the histogram of every list. The last bin includes its upper edge."""
        return columns_of(
            {"list": label, "from": low, "to": high, "peaks": int(count)}
            for index, label in enumerate(self.comparison.labels)
            for low, high, count in zip(
                DISTANCE_EDGES, DISTANCE_EDGES[1:], self.histogram(index), strict=False
            )
        )
