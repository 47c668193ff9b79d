"""Peak lists side by side: totals, overlap and discrepancies (section 3, Tables 1 and 3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from stempeak.core.annotations.peaks.peak_list import PeakList, genome_of
from stempeak.core.evidence.tables import columns_of
from stempeak.core.genome.addresses import Genome, contig_of
from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.result import Columns, Result
from stempeak.core.support.arrays import Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import some

DISTANCES = (100, 400)
"""The distances at which summits are matched. The second is about how far a site's tags spread."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """Several peak lists, each cut to its strongest peaks, as many as the shortest list has."""

    lists: tuple[PeakList, ...]
    labels: tuple[str, ...]
    genome: Genome
    summits: tuple[Ints, ...]
    """The addresses of each whole list, strongest first."""

    @classmethod
    def of(cls, lists: Sequence[PeakList]) -> "Comparison":
        """Lay the lists on one genome, whatever their spellings of its contigs."""
        for peaks in lists:
            if not len(peaks):
                raise InputError(
                    f"{peaks.path} holds no peaks, so every list would be cut to none. "
                    "Leave it out, or call it at a higher FDR level."
                )
        genome = genome_of(lists)
        summits = tuple(peaks.addresses(genome) for peaks in lists)
        comparison = cls(tuple(lists), _labels(lists), genome, summits)
        contigs = [set(np.unique(contig_of(each)).tolist()) for each in summits]
        for index, own in enumerate(contigs):
            others = set().union(*contigs[:index], *contigs[index + 1 :])
            if others and not own & others:
                these, those = (some(genome.names[i] for i in sorted(s)) for s in (own, others))
                raise InputError(
                    f"{lists[index].path} shares no contig with the other peaks: it has "
                    f"{these}, and they have {those}. Give lists that were "
                    "called on one assembly."
                )
        return comparison

    @property
    def size(self) -> int:
        """How many peaks of each list are compared."""
        return min(map(len, self.summits))

    @cached_property
    def compared(self) -> tuple[Ints, ...]:
        """The compared summits of each list, in order of address."""
        return tuple(np.sort(summits[: self.size]) for summits in self.summits)

    @cached_property
    def unique(self) -> tuple[Ints, ...]:
        """The rows of each list with no peak of any other within 400 bp (Figure 7).

        Whole lists count here: a peak that another caller ranks low was still found by it.
        """
        rows = []
        for index, own in enumerate(self.summits):
            others = [own[:0], *self.summits[:index], *self.summits[index + 1 :]]
            distances = distance_to_nearest(own, np.sort(np.concatenate(others)))
            rows.append(np.flatnonzero(distances > DISTANCES[-1]))
        return tuple(rows)

    def totals(self) -> Columns:
        """Return Table 1, and how each list was read."""
        return columns_of(
            {
                "list": label,
                "peaks": len(peaks),
                "compared": self.size,
                "unique": len(unique),
                "format": peaks.format,
                "ranked_by": peaks.ranked_by or "file order",
                "position": "summit" if peaks.has_summits else "midpoint",
            }
            for label, peaks, unique in zip(self.labels, self.lists, self.unique, strict=True)
        )

    def percent_found(self, found_by: int, peaks_of: int, distance: int) -> float:
        """Return the percentage of one list's summits within `distance` of another list's."""
        distances = distance_to_nearest(self.compared[peaks_of], self.compared[found_by])
        return 100 * float(np.mean(distances <= distance))

    def overlap(self) -> Columns:
        """Return Table 3. It is not symmetric, as one peak may match two of another list."""
        indices = range(len(self.lists))
        return columns_of(
            {
                "found_by": self.labels[found_by],
                "peaks_of": self.labels[peaks_of],
                "distance": distance,
                "percent": self.percent_found(found_by, peaks_of, distance),
            }
            for distance, found_by, peaks_of in product(DISTANCES, indices, indices)
        )

    def unique_peaks(self) -> Columns:
        """Return the peaks that one caller alone found, strongest first. Summits are 0-based."""
        parts = [
            {
                "list": np.full(len(rows), label, object),
                "chrom": peaks.chroms[rows],
                "summit": peaks.summits[rows],
                "name": peaks.names[rows],
                "rank": rows + 1,
            }
            for label, peaks, rows in zip(self.labels, self.lists, self.unique, strict=True)
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def own_peak_list(result: Result) -> PeakList:
    """Return the peaks of a call as a list to compare."""
    columns = result.peak_columns
    order = np.argsort(columns["rank"])
    chroms, starts, ends, summits = (columns[k][order] for k in ("chrom", "start", "end", "summit"))
    names = np.array([f"peak_{row + 1}" for row in order.tolist()], object)
    return PeakList(
        Path("stempeak"), chroms, starts, ends, names, summits, "stempeak", True, "p-value"
    )


def _labels(lists: Sequence[PeakList]) -> tuple[str, ...]:
    """Return the lists' file names; paths where names clash, and numbers where paths do."""
    names = [peaks.path.name for peaks in lists]
    paths = [
        name if names.count(name) == 1 else str(peaks.path)
        for name, peaks in zip(names, lists, strict=True)
    ]
    return tuple(
        path if paths.count(path) == 1 else f"{path} ({number})"
        for number, path in enumerate(paths, 1)
    )
