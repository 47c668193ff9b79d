"""The outcome for one factor: its sites, and what each library and sample shows there."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stempeak.core.evidence.motifs.findings import Findings, find_motifs
from stempeak.core.evidence.motifs.summit_prior import Summits
from stempeak.core.evidence.same_site import same_site_reach
from stempeak.core.genome.addresses import Genome, contig_of, position_of
from stempeak.core.genome.nearest import offset_to_nearest
from stempeak.core.result import Columns, Result
from stempeak.core.settings import Settings
from stempeak.core.study.library_fit import LibraryFit
from stempeak.core.study.reading.libraries import Libraries
from stempeak.core.study.reproducibility import Reproducibility
from stempeak.core.study.site_counts import SiteCounts
from stempeak.core.support.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class StudyResult:
    """One factor's result. Tables go by library, then by site; sites are in order of address."""

    settings: Settings
    libraries: Libraries
    pool: Result
    """The call on all libraries together."""
    fits: tuple[LibraryFit, ...]
    summits: Ints
    counted: SiteCounts
    heights: Floats
    null_rates: Floats
    """The rate that each height was tested against, with what stronger neighbours add."""
    neg_log10_p: Floats
    bound: Flags
    """Whether the site is significant in that library alone, or reproducible with its help."""
    samples: Mapping[str, Reproducibility]

    @property
    def genome(self) -> Genome:
        return self.libraries.genome

    @cached_property
    def counts(self) -> Ints:
        """The number of shifted tags in each site's interval."""
        return np.array([self.counted.tallies[each.reads].sites for each in self.libraries.each])

    @cached_property
    def depths(self) -> Ints:
        """The number of tags in each library that its counts are taken from."""
        return np.array([len(library.reads.packed) for library in self.libraries.each])

    @cached_property
    def site_columns(self) -> Columns:
        """The sites' `chrom`, `start`, `end` and `summit`. Positions are 0-based."""
        return {
            "chrom": np.array(self.genome.names, object)[contig_of(self.summits)],
            "start": position_of(self.counted.starts),
            "end": position_of(self.counted.ends),
            "summit": position_of(self.summits),
        }

    @cached_property
    def motifs(self) -> Findings | None:
        """The motifs of all the sites, whichever sample binds them. None with no genome."""
        if (bases := self.libraries.bases) is None:
            return None
        indices = np.searchsorted(self.pool.candidates.addresses, self.summits)
        summits = Summits.of(self.pool, indices)
        return find_motifs(bases, summits, self.libraries.known_motifs, self.settings.seed)

    def support(self, sample: str) -> Ints:
        """Return how many of a sample's replicates are bound at each site."""
        return self.bound[self.libraries.rows(sample)].sum(axis=0)

    def sites_at(self, addresses: Ints) -> Ints:
        """Return the index of the site at each address, or -1 where none is close enough."""
        offsets = offset_to_nearest(addresses, self.summits)
        near = np.abs(offsets) <= same_site_reach(self.pool)
        return np.where(near, np.searchsorted(self.summits, addresses + offsets), -1)
