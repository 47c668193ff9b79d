"""Gene models, and look-ups in them: by window, by name, and nearest to each peak."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import compress, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stempeak.core.annotations.genes.transcription_starts import transcription_starts
from stempeak.core.annotations.spans import Spans, Texts
from stempeak.core.genome.addresses import Genome, Locus, address_of, contig_of, position_of
from stempeak.core.genome.intervals import union
from stempeak.core.genome.nearest import offset_to_nearest
from stempeak.core.support.arrays import Flags, Floats, Ints

PROMOTER_REACH = 1000
"""A summit this near a transcription start, on either side, lies in a promoter."""
_PIXELS = 2000
"""Gaps narrower than this share of a window are too fine to draw."""
_VERSION = re.compile(r"\.\d+$")


class Transcript(NamedTuple):
    """One isoform, or a line that gives the extent of a whole gene."""

    contig: str
    strand: str
    gene: str
    """The identifier that the isoforms of one gene share."""
    name: str
    """The gene's name on screen."""
    id: str = ""
    aliases: str = ""
    """Further names to find the gene by, separated by tabs."""
    has_start: bool = True
    """False for the part of a gene that goes on after the origin of a circular contig."""


class Starts(NamedTuple):
    """The transcription start nearest to each of some addresses."""

    names: Texts
    distances: Floats
    """The bases from the start to the address, along the gene: negative upstream."""
    addresses: Ints
    reverse: Flags


@dataclass(frozen=True, eq=False)
class Gene:
    """A gene as it is drawn in one window."""

    name: str
    locus: Locus
    strand: str
    exons: Ints
    """The start and end of each exon in view."""
    lane: int
    """Genes of one lane do not overlap."""


@dataclass(frozen=True, eq=False)
class Genes(Spans):
    """One row a gene, the longest first. Its exons are the union of its isoforms'."""

    strands: Texts
    exons: Ints
    """Starts and ends, in order, as addresses with the gene's row in place of a contig."""
    aliases: dict[str, int]
    """The row of each name and identifier."""
    transcription_starts: Ints
    """The start of every isoform, as addresses like those of `exons`."""

    @classmethod
    def merge(
        cls, path: Path, transcripts: Sequence[Transcript], owners: Ints, parts: Ints, exonic: Flags
    ) -> "Genes":
        """Merge overlapping isoforms into genes.

        Each of `parts` is a start and an end in the transcript that `owners` gives. It is an exon
        if `exonic` says so, and otherwise the extent of the transcript.
        """
        extents = np.full((len(transcripts), 2), [np.iinfo(np.int64).max, 0])
        np.minimum.at(extents[:, 0], owners, parts[:, 0])
        np.maximum.at(extents[:, 1], owners, parts[:, 1])
        numbers: dict[tuple[str, ...], int] = {}
        groups = np.array([numbers.setdefault(each[:3], len(numbers)) for each in transcripts])
        # Copies of one name that lie apart, as with tRNAs, stay separate genes.
        extents += address_of(groups, 0)[:, None]
        spans = union(extents)
        longest_first = np.argsort(spans[:, 0] - spans[:, 1], kind="stable")
        rows = np.argsort(longest_first)[np.searchsorted(spans[:, 0], extents[:, 0], "right") - 1]
        spans = position_of(spans[longest_first])
        bare = np.setdiff1d(np.arange(len(spans)), rows[owners[exonic]])
        exons = [
            parts[exonic] + address_of(rows[owners[exonic]], 0)[:, None],
            spans[bare] + address_of(bare, 0)[:, None],
        ]
        table = np.array(transcripts, object)
        chroms, strands, _, names, *_ = table[np.unique(rows, return_index=True)[1]].T
        # The first in the file wins a name: chromosomes come before their alternative contigs.
        _, _, gene_ids, gene_names, ids, others, _ = table[::-1].T.tolist()
        owned = zip(others, rows[::-1].tolist(), strict=True)
        aliases = {alias: row for each, row in owned if each for alias in each.split("\t")}
        aliases.update(zip(ids + gene_ids + gene_names, rows[::-1].tolist() * 3, strict=True))
        aliases.pop("", None)
        starts, ends = spans.T
        stated = np.bincount(owners[~exonic], minlength=len(transcripts)) > 0
        isoforms = ["" if each.id == each.gene else each.id for each in transcripts]
        started = np.array([each.has_start for each in transcripts])
        firsts = transcription_starts(
            list(compress(isoforms, started)),
            rows[started],
            position_of(extents[started]),
            stated[started],
            table[started, 1] == "-",
        )
        merged = union(np.vstack(exons))
        return cls(path, chroms, starts, ends, names, strands, merged, aliases, firsts)

    def window(self, locus: Locus, limit: int = 200) -> list[Gene]:
        """Return the genes in a window. Of more than `limit`, keep the longest in each part."""
        pixel = (locus.end - locus.start) // _PIXELS
        lane_ends: list[int] = []
        genes = []
        for row in self._overlapping(locus, limit).tolist():
            where = self.locus(row)
            lane = next((i for i, end in enumerate(lane_ends) if end < where.start), len(lane_ends))
            lane_ends[lane : lane + 1] = [where.end]
            first, last = np.searchsorted(
                self._exon_starts, address_of(np.array([row, row + 1]), 0)
            )
            exons = position_of(self.exons[first:last])
            exons = exons[(exons[:, 1] > locus.start) & (exons[:, 0] < locus.end)]
            genes.append(Gene(self.names[row], where, self.strands[row], union(exons, pixel), lane))
        return genes

    def find(self, name: str) -> Locus | None:
        """Return a gene's locus by name or identifier. Exact case wins: flies have dl and Dl."""
        name = name.strip()
        row = self.aliases.get(name)
        if row is None:
            row = self._loose_aliases.get(name.casefold())
        return None if row is None else self.locus(row)

    def suggest(self, text: str, limit: int = 10) -> list[str]:
        """Return the names that start with this text, or else those spelled much like it."""
        start = text.strip().casefold()
        found = list(islice((name for key, name in self._sorted if key.startswith(start)), limit))
        alike = {} if found else {key: name for key, name in self._sorted if key[:1] == start[:1]}
        return found or [alike[key] for key in get_close_matches(start, alike, limit, 0.8)]

    def nearest(self, genome: Genome, addresses: Ints) -> tuple[Texts, Floats]:
        """Return each address's nearest gene and its distance: 0 inside it, negative upstream.

        Inside several genes, the shortest is taken. A contig with no gene gives "" and NaN.
        """
        points = self._own_addresses(genome, addresses)
        starts = self._origins + self.starts
        lasts = self._origins + self.ends - 1

        by_start = self._index[0]
        by_last = np.argsort(lasts, kind="stable")
        after = by_start[np.searchsorted(starts[by_start], points).clip(max=len(self) - 1)]
        before = by_last[(np.searchsorted(lasts[by_last], points) - 1).clip(min=0)]
        closer = np.abs(starts[after] - points) < np.abs(points - lasts[before])
        rows = np.where(closer, after, before)

        order = np.argsort(points)
        low = np.searchsorted(points[order], starts)
        high = np.searchsorted(points[order], lasts, side="right")
        for row in np.flatnonzero(high > low).tolist():  # Shorter genes come later, and so win.
            rows[order[low[row] : high[row]]] = row

        offsets = points - np.clip(points, starts[rows], lasts[rows])
        found = contig_of(starts[rows]) == contig_of(points)
        distances = np.where(self.strands[rows] == "-", -offsets, offsets)
        return np.where(found, self.names[rows], ""), np.where(found, distances, np.nan)

    def nearest_start(self, genome: Genome, addresses: Ints) -> Starts:
        """Return the transcription start that is nearest to each address.

        A gene with no strand counts as forward. A contig with no gene gives "", NaN and -1.
        """
        points = self._own_addresses(genome, addresses)
        starts, owners = self._sorted_starts
        offsets = offset_to_nearest(points, starts)
        at = np.searchsorted(starts, points + offsets).clip(max=len(starts) - 1)
        found = contig_of(starts[at]) == contig_of(points)
        rows = owners[at]
        reverse = self.strands[rows] == "-"
        return Starts(
            np.where(found, self.names[rows], ""),
            np.where(found, np.where(reverse, offsets, -offsets), np.nan),
            np.where(found, addresses + offsets, -1),
            reverse,
        )

    def classes(self, genome: Genome, addresses: Ints) -> Texts:
        """Return promoter, exon, intron or intergenic for each address.

        The first that applies is taken. A contig with no gene gives "".
        """
        points = self._own_addresses(genome, addresses)
        distances = self.nearest_start(genome, addresses).distances
        tests = {
            "": np.isnan(distances),
            "promoter": np.abs(distances) <= PROMOTER_REACH,
            "exon": np.searchsorted(self._exon_bounds, points, "right") % 2 == 1,
            "intron": self.overlaps(genome, addresses, addresses + 1),
        }
        return np.select(list(tests.values()), list(tests), "intergenic").astype(object)

    @cached_property
    def _sorted_starts(self) -> tuple[Ints, Ints]:
        """The transcription starts as sorted own addresses, and the row of each one's gene."""
        rows = contig_of(self.transcription_starts)
        starts = self._origins[rows] + position_of(self.transcription_starts)
        order = np.argsort(starts, kind="stable")
        return starts[order], rows[order]

    @cached_property
    def _exon_bounds(self) -> Ints:
        """Where the exons of all genes together start and end, in turn."""
        return union(self._origins[contig_of(self.exons)] + position_of(self.exons)).ravel()

    @cached_property
    def _exon_starts(self) -> Ints:
        return self.exons[:, 0].copy()

    @cached_property
    def _loose_aliases(self) -> dict[str, int]:
        """The aliases in lower case, also without a version, as ensg00000129514."""
        folded = {alias.casefold(): row for alias, row in self.aliases.items()}
        return {_VERSION.sub("", alias): row for alias, row in folded.items()} | folded

    @cached_property
    def _sorted(self) -> list[tuple[str, str]]:
        return sorted((name.casefold(), name) for name in set(self.names.tolist()))
