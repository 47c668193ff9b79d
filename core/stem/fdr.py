"""The Benjamini-Hochberg procedure over all local maxima, on -log10 p (section 2.6)."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class BenjaminiHochberg:
    """q as a step function of p, so that any FDR level is a look-up."""

    neg_log10_p: Floats
    """The -log10 p of every test, in the order given."""
    _levels: Floats
    _q: Floats

    @classmethod
    def of(cls, neg_log10_p: Floats, count: int | None = None) -> "BenjaminiHochberg":
        """Adjust for all these tests, those with p = 1 included; or for `count`, if it is more."""
        levels = np.sort(neg_log10_p[neg_log10_p > 0])
        ranks = np.arange(len(levels), 0, -1.0)
        q = np.maximum.accumulate(levels + np.log10(ranks / max(count or len(neg_log10_p), 1)))
        steps = np.flatnonzero((q > 0) & (np.diff(q, prepend=0) > 0))
        return cls(neg_log10_p, np.append(0, levels[steps]), np.append(0, q[steps]))

    def neg_log10_q(self, neg_log10_p: Floats) -> Floats:
        """Return the -log10 q of tests with these -log10 p, which may differ by rounding."""
        return self._q[np.searchsorted(self._levels, neg_log10_p * (1 + 1e-12), side="right") - 1]

    def significant(self, fdr: float) -> Ints:
        """Return the indices of the tests with q at or under `fdr`."""
        step = np.searchsorted(self._q, -np.log10(fdr))
        least = self._levels[step] if step < len(self._levels) else np.inf
        return np.flatnonzero(self.neg_log10_p >= least)
