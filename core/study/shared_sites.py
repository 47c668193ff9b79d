"""One list of sites for all samples. Labels play no part, so it favours no contrast."""

from collections.abc import Sequence

import numpy as np

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.result import Result
from stempeak.core.stem.training import highest_between
from stempeak.core.study.binding import BindingTest
from stempeak.core.study.conjunction import partial_conjunction
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.progress import Progress

_WORTH_A_LOOK = 1.0
"""The pool's -log10 p from which a maximum is tried in each library."""


class SiteChooser:
    """The pool's peaks, and its other maxima that some library shows clearly on its own.

    Without those, a site of one sample would be lost among the background of many others.
    It serves every FDR level.
    """

    def __init__(self, pool: Result, tests: Sequence[BindingTest], progress: Progress) -> None:
        least = pool.null.least_height(_WORTH_A_LOOK, pool.lambda_l)
        high = np.flatnonzero(pool.candidates.heights > least)
        addresses = pool.candidates.addresses[high[pool.tests.scores(high) >= _WORTH_A_LOOK]]
        self._addresses = addresses = addresses[addresses <= pool.genome.last_address(addresses)]
        scores: Floats = np.zeros((len(tests), len(addresses)))
        for number, test in enumerate(tests):
            progress("Looking for sites in each library", number / len(tests))
            scores[number] = test.scores(addresses, test.heights(addresses))
        self._scores = partial_conjunction(scores, 1)

    def summits(self, pool: Result) -> Ints:
        """Only the pool's fit can tell close sites apart, so a further one must stand alone."""
        reach = max(pool.kernel.reach, 400)
        clear = distance_to_nearest(self._addresses, pool.summits) > reach
        chosen = clear & (self._scores >= pool.threshold)
        addresses, scores = self._addresses[chosen], self._scores[chosen]
        best = highest_between(addresses, scores, addresses - reach, addresses + reach + 1)
        return np.union1d(pool.summits, addresses[best == np.arange(len(best))])
