"""Peaks classified as true or false by the known sites of a simulation."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.nearest import offset_to_nearest
from stempeak.core.support.arrays import Ints

REACH = 200
"""All but about 1% of a demo site's tags lie this close to it."""


@dataclass(frozen=True, eq=False)
class Truth:
    """The sorted addresses of `true` and `false` summits, and of `found` and `missed` sites."""

    true: Ints
    false: Ints
    found: Ints
    missed: Ints

    @classmethod
    def of(cls, summits: Ints, sites: Ints) -> "Truth":
        """Match each peak to its nearest site alone, so that of two merged sites one is missed."""
        offsets = offset_to_nearest(summits, sites)
        near = np.abs(offsets) <= REACH
        found = np.unique((summits + offsets)[near])
        return cls(summits[near], summits[~near], found, np.setdiff1d(sites, found))

    @property
    def false_share(self) -> float:
        """The false discovery proportion, whose mean is the FDR; 0 with no peak."""
        return len(self.false) / max(len(self.true) + len(self.false), 1)
