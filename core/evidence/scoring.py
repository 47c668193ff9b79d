"""Calls scored against known sites, and means with their standard errors."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.nearest import distance_to_nearest
from stempeak.core.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Score:
    """The numbers of true and false calls in one list."""

    calls: int
    false_calls: int
    sites: int
    found_sites: int

    @property
    def false_share(self) -> float:
        """The false discovery proportion; 0 with no call. Its mean is the realised FDR."""
        return self.false_calls / max(self.calls, 1)

    @property
    def power(self) -> float:
        """The share of the true sites that were found."""
        return self.found_sites / max(self.sites, 1)


def score_calls(calls: Ints, sites: Ints, reach: int) -> Score:
    """Score calls. One is true within `reach` of a site: inside its support (section 1.2)."""
    false = distance_to_nearest(calls, np.sort(sites)) > reach
    found = distance_to_nearest(sites, np.sort(calls)) <= reach
    return Score(len(calls), int(false.sum()), len(sites), int(found.sum()))


def mean_and_error(values: Floats | Ints) -> tuple[float, float]:
    """Return the mean and its standard error; NaN where there are too few values."""
    count = len(values)
    mean = float(np.mean(values)) if count else np.nan
    return mean, float(np.std(values, ddof=1) / np.sqrt(count)) if count > 1 else np.nan
