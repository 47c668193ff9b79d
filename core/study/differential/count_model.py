"""The count that each library of two samples should have at each site, if the site is unchanged.

    expected = background + size factor × copy number × strength

Its log is the offset of the test. Tables go by library, then by site.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stempeak.core.study.differential import normalisation
from stempeak.core.study.differential.background import (
    ControlFold,
    background_counts,
    captured_share,
    neighbour_counts,
)
from stempeak.core.study.differential.copy_number import CopyNumber, bins_of_sites
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class CountModel:
    """The terms of the expected counts, but for the size factors, which normalisation chooses."""

    study: StudyResult
    samples: tuple[str, str]
    """The sample, and the reference."""
    rows: Ints
    """The libraries of the sample, then those of the reference."""
    is_sample: Flags
    counts: Ints
    own_backgrounds: Floats
    backgrounds: Floats
    """`own_backgrounds`, plus the tags of neighbouring sites."""
    folds: tuple[ControlFold, ControlFold]
    """The sample's and the reference's: the same object, if they share their Controls."""
    copy_number: CopyNumber

    @classmethod
    def of(cls, study: StudyResult, sample: str, reference: str) -> "CountModel":
        """Build the model. A sample with no Control borrows the other's, to treat both alike."""
        libraries = study.libraries
        rows = np.concatenate([libraries.rows(sample), libraries.rows(reference)])
        is_sample = np.isin(rows, libraries.rows(sample))
        ours = libraries.controls(sample)
        theirs = libraries.controls(reference)
        first = second = ControlFold.of(study.counted, ours or theirs)
        if ours and theirs and set(ours) != set(theirs):
            second = ControlFold.of(study.counted, theirs)
        own = np.array(
            [
                background_counts(study, row, first if which else second)
                for row, which in zip(rows, is_sample, strict=True)
            ]
        )
        counts = study.counts[rows]
        backgrounds = own + neighbour_counts(study, counts - own)
        copy_number = CopyNumber.of(study, sample, reference)
        samples = sample, reference
        folds = first, second
        return cls(study, samples, rows, is_sample, counts, own, backgrounds, folds, copy_number)

    @cached_property
    def copy_ratios(self) -> Floats:
        """The sample's copy number over the reference's, at each site."""
        return np.exp(self.copy_number.log_ratio[bins_of_sites(self.study)])

    @cached_property
    def inflations(self) -> Floats:
        """The factor by which PCR copies inflate each library's variance, as a column."""
        each = self.study.libraries.each
        return np.array([[each[row].reads.variance_inflation] for row in self.rows])

    @cached_property
    def captured_shares(self) -> Floats:
        """The share of a site's tags in its interval, by library; if unknown, the others' mean."""
        shares = np.array([captured_share(self.study, row) for row in self.rows])
        known = np.isfinite(shares)
        return np.where(known, shares, shares[known].mean() if known.any() else 1)

    @cached_property
    def by_background(self) -> Floats:
        """The size factors if all the IPs were equally efficient."""
        tallies = self.study.counted.tallies
        each = self.study.libraries.each
        bins = np.array([tallies[each[row].reads].bins for row in self.rows], float)
        bins[self.is_sample] /= np.exp(self.copy_number.log_ratio)
        return normalisation.background_depths(bins) * self.captured_shares

    @cached_property
    def within_samples(self) -> Floats:
        """The size factors `by_background`, times each replicate's relative efficiency."""
        factors = self.by_background.copy()
        excess = self.counts - self.backgrounds
        for name, which in zip(self.samples, (self.is_sample, ~self.is_sample), strict=True):
            bound = excess[which][:, self.study.samples[name].significant]
            factors[which] *= normalisation.replicate_efficiencies(bound, factors[which])
        return factors

    def typical_change(self, sites: Flags, dispersions: Floats) -> tuple[float, bool]:
        """Return the typical site's fold change under `within_samples`, and whether it is usable.

        It can give size factors if enough sites that agree with it are bound in both samples.
        """
        scales = self._scales(self.within_samples)
        tables = self.counts, self.backgrounds, scales
        sides = np.stack([self.is_sample, ~self.is_sample])
        counts, backgrounds, summed = (
            sides @ (each / self.inflations)[:, sites] for each in tables
        )
        shares = sides * (self.within_samples / self.inflations[:, 0])
        of_sums = np.outer((shares**2).sum(axis=1) / shares.sum(axis=1) ** 2, dispersions)
        ratio, agree = normalisation.typical_ratio(counts, backgrounds, summed, of_sums)
        for side in sides:
            agree &= self.study.bound[self.rows[side]][:, sites].any(axis=0)
        return ratio, bool(agree.sum() >= normalisation.MIN_SITES)

    def expected(self, size_factors: Floats) -> Floats:
        """Return the counts under no change. A site's strength is estimated from all libraries."""
        scales = self._scales(size_factors)
        excess = ((self.counts - self.backgrounds) / self.inflations).sum(axis=0)
        strengths = np.maximum(excess, 0) / (scales / self.inflations).sum(axis=0)
        return self.backgrounds + scales * strengths

    def offset_variance(self, expected: Floats) -> Floats:
        """Return the variance that the Controls' noise gives each site's log fold change."""
        ours, theirs = (
            (self.own_backgrounds / expected)[which].mean(axis=0)
            for which in (self.is_sample, ~self.is_sample)
        )
        first, second = self.folds
        variance = self.copy_number.variance[bins_of_sites(self.study)]
        if first is second:
            return variance + (ours - theirs) ** 2 * first.variance
        return variance + ours**2 * first.variance + theirs**2 * second.variance

    def _scales(self, size_factors: Floats) -> Floats:
        """Return size factor × copy number, by library and site."""
        return size_factors[:, None] * np.where(self.is_sample[:, None], self.copy_ratios, 1)
