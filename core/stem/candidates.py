"""The local maxima that are tested, with the background at each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.cached_columns import CachedColumns
from stempeak.core.support.progress import Progress, silent

_FEW = 10  # When more than one candidate in so many is asked for, all are estimated.


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every local maximum of the genome, in order of address. A method may subclass it."""

    addresses: Ints
    heights: Floats
    estimate: Callable[["Candidates", Ints], Floats]
    """Gives, for some of them, rows of what neither λ_L nor the FDR changes. The first is λ̂₀."""
    _estimates: CachedColumns = field(default_factory=CachedColumns, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.addresses)

    def estimates(self, indices: Ints) -> Floats:
        """Return the rows of `estimate`. Most maxima are never looked at, so they wait for this."""
        if self._estimates.every is None and len(indices) < len(self) // _FEW:
            return self._estimates.some(indices, partial(self.estimate, self))
        return self.estimate_all()[:, indices]

    def estimate_all(self, progress: Progress = silent) -> Floats:
        """Return the rows of `estimate` for every candidate. It takes seconds on a genome."""
        report = partial(progress, "Estimating the background")
        return self._estimates.all(len(self), partial(self.estimate, self), report)

    @property
    def lambda0(self) -> Floats:
        """Return λ̂₀ at every candidate."""
        return self.estimate_all()[0]

    def summit_intervals(self, indices: Ints) -> tuple[Ints, Ints] | None:
        """Return the first and last address of each summit's 95% interval, if there are any."""
        return None

    def summit_quantiles(self, indices: Ints) -> tuple[Ints, Ints] | None:
        """Return which of `indices` have a fitted position, and its equally likely addresses."""
        return None

    def estimated_tags(self, indices: Ints, excess: Floats) -> Floats | None:
        """Return each site's tags before duplicates are removed, if the method estimates them.

        `excess` is the height over the background and the stronger neighbours.
        """
        return None

    def neighbour_rates(self, indices: Ints) -> Floats:
        """Return what stronger sites close by add to each candidate's null rate."""
        return np.zeros(len(indices))

    def ceilings(self, indices: Ints) -> Floats:
        """Return the most -log10 p that each may have, by its gain over stronger sites alone."""
        return np.full(len(indices), np.inf)
