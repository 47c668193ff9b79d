"""One list of sites for all samples. Labels play no part, so it favours no contrast.

The sites are the pool's peaks, and its other maxima that some library shows clearly on its own.
Without those, a site of one sample would be lost among the background of many others.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.result import Result
from stempeak.core.stem.training import highest_between
from stempeak.core.study.binding import BindingTest
from stempeak.core.study.reading.read_set import two_at_a_time
from stempeak.core.study.reproducibility import partial_conjunction
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.progress import Progress

_MIN_POOL_SCORE = 1.0
"""The pool's -log10 p from which a maximum is tried in each library."""


@dataclass(frozen=True, eq=False)
class HighMaxima:
    """The pool's higher maxima, and each library's height there. It serves every FDR level."""

    indices: Ints
    """The indices among the pool's candidates."""
    addresses: Ints
    heights: Floats
    """The heights by library, then by maximum."""

    @classmethod
    def of(cls, pool: Result, tests: Sequence[BindingTest], progress: Progress) -> "HighMaxima":
        """Return the maxima that are high enough to reach `_MIN_POOL_SCORE`."""
        least = pool.null.least_height(_MIN_POOL_SCORE, pool.lambda_l)
        high = np.flatnonzero(pool.candidates.heights > least)
        addresses = pool.candidates.addresses[high]
        inside = addresses <= pool.genome.last_address(addresses)
        high = high[inside]
        addresses = addresses[inside]
        heights = two_at_a_time(
            lambda test: test.heights(addresses), tests, "Smoothing each library", progress
        )
        return cls(high, addresses, np.array(heights))

    def __getitem__(self, which: Ints | Flags) -> "HighMaxima":
        return HighMaxima(self.indices[which], self.addresses[which], self.heights[:, which])

    def possible_sites(self, pool: Result, tests: Sequence[BindingTest]) -> "HighMaxima":
        """Return the pool's peaks, and the maxima that some library would pass at its floor.

        Only the pool's fit can tell close sites apart, so a further one must be isolated.
        """
        floors = [[test.null.least_height(pool.threshold, test.lambda_l)] for test in tests]
        further = (self.heights > floors).any(axis=0)
        further &= distance_to_nearest(self.addresses, pool.summits) > _reach(pool)
        further[further] = pool.tests.scores(self.indices[further]) >= _MIN_POOL_SCORE
        return self[further | pool.is_peak(self.indices)]


def chosen_sites(pool: Result, possible: HighMaxima, scores: Floats) -> tuple[Ints, Floats]:
    """Return the indices of the sites, and each one's -log10 p for being bound in no library.

    `scores` has each library's -log10 p at each of the possible sites.
    """
    in_one = partial_conjunction(scores, 1)
    is_peak = pool.is_peak(possible.indices)
    further = np.flatnonzero(~is_peak & (in_one >= pool.threshold))
    addresses = possible.addresses[further]
    reach = _reach(pool)
    best = highest_between(addresses, in_one[further], addresses - reach, addresses + reach + 1)
    sites = np.union1d(np.flatnonzero(is_peak), further[best == np.arange(len(best))])
    return sites, np.maximum(pool.tests.scores(possible.indices[sites]), in_one[sites])


def _reach(pool: Result) -> int:
    return max(pool.kernel.reach, 400)
