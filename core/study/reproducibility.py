"""Whether a site is bound in at least two replicates of a sample."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.support.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Reproducibility:
    """One sample's test at every site: bound in two replicates, or in its only one."""

    replicates: int
    neg_log10_p: Floats
    neg_log10_q: Floats
    significant: Flags

    @classmethod
    def of(
        cls, scores: Floats, site_scores: Floats | None, maxima: int, fdr: float
    ) -> "Reproducibility":
        """Test the sites, from -log10 p by replicate and then by site.

        A false call is either no site at all, or a site that fewer than two replicates have.
        The first kind can arise at any of the pool's `maxima`, and `site_scores` test it. The
        second can arise only at a site, and the partial conjunction tests it. So each p is
        multiplied by its own number of tests, and Benjamini-Hochberg takes the larger. As in
        AdaFilter (Wang et al. 2022, Ann Stat 50:1890), the gain comes from not counting the
        places that no library shows. Unlike there, the replicates need not be independent.

        With no `site_scores`, the partial conjunction must rule out both kinds.
        """
        replicates, sites = scores.shape
        together = partial_conjunction(scores, min(replicates, 2))
        first_kind = together if site_scores is None else site_scores
        weighted = np.clip(first_kind - np.log10(maxima / max(sites, 1)), 0, together)
        adjusted = BenjaminiHochberg.of(weighted)
        significant = np.zeros(sites, bool)
        significant[adjusted.significant(fdr)] = True
        return cls(replicates, together, adjusted.neg_log10_q(weighted), significant)

    @property
    def reproducible(self) -> Flags:
        """Whether each site is reproducible, which with one replicate none is."""
        return self.significant & (self.replicates > 1)


def partial_conjunction(scores: Floats, least: int) -> Floats:
    """Return -log10 p for "at least so many are bound", from -log10 p by library and then by site.

    It is Simes's test on all but the `least - 1` smallest p (Benjamini and Heller 2008, Biometrics
    64:1215). Unlike Fisher's, that holds when the libraries are positively dependent, as a shared
    Control or shared chromatin makes them.
    """
    rest = np.sort(scores, axis=0)[::-1][least - 1 :]
    ranks = np.arange(1, len(rest) + 1)[:, None]
    return (rest + np.log10(ranks / len(rest))).max(axis=0, initial=0)
