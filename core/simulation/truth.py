"""Peaks sorted by the truth of a simulation."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.nearest import offset_to_nearest
from stempeak.core.support.arrays import Ints

REACH = 200
"""All but about 1% of a demo site's tags lie this close to it."""


@dataclass(frozen=True, eq=False)
class Truth:
    """Sorted addresses: `true` and `false` of summits, `found` and `missed` of sites."""

    true: Ints
    false: Ints
    found: Ints
    missed: Ints

    @classmethod
    def of(cls, summits: Ints, sites: Ints) -> "Truth":
        """A peak finds only its nearest site, so of two sites that merge, one is missed."""
        offsets = offset_to_nearest(summits, sites)
        near = np.abs(offsets) <= REACH
        found = np.unique((summits + offsets)[near])
        return cls(summits[near], summits[~near], found, np.setdiff1d(sites, found))

    @property
    def false_share(self) -> float:
        """What the FDR level bounds on average; 0 with no peak."""
        return len(self.false) / max(len(self.true) + len(self.false), 1)
