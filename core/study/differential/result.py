"""The outcome of one contrast."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.support.arrays import Flags, Floats, Ints

SPIKE_IN = "spike-in"
GIVEN = "size_factor"
"""The scalings besides `NORMALISATIONS`."""


@dataclass(frozen=True, eq=False)
class Contrast:
    """A value for each of the factor's sites; NaN where there is none."""

    sample: str
    reference: str
    normalisation: str
    """The one that was used."""
    rows: Ints
    """The libraries of the sample, then those of the reference."""
    size_factors: Floats
    expected: Floats
    """By library, then by site: the count under no change, whose log is the test's offset."""
    copy_ratios: Floats
    mean: Floats
    """Of the counts over their size factors."""
    log2_fold_change: Floats
    """The sample over the reference."""
    p: Floats
    q: Floats
    fdr: float
    gap: float | None = None
    """The typical site's log2 fold change by the background, the spike-in or the given factors.
    None if the sites cannot be a scale."""
    global_change: float | None = None
    """If `gap` is so large that the sites move together, their median log2 fold change."""
    moving_share: float | None = None
    """The share of the sites that move that way."""
    other: "Contrast | None" = None
    """If they move together, the result under the other normalisation."""
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.sample}_vs_{self.reference}"

    @property
    def title(self) -> str:
        return f"{self.sample} against {self.reference}"

    @property
    def tested(self) -> bool:
        return bool(np.isfinite(self.p).any())

    @property
    def up(self) -> Flags:
        return (self.q <= self.fdr) & (self.log2_fold_change > 0)

    @property
    def down(self) -> Flags:
        return (self.q <= self.fdr) & (self.log2_fold_change < 0)

    @property
    def scale(self) -> str:
        """What it is scaled by, in words."""
        return (
            "the sheet's size factors"
            if self.normalisation == GIVEN
            else f"the {self.normalisation}"
        )

    @property
    def lead(self) -> str | None:
        """What a summary must say first, if the sites move together."""
        if self.global_change is None:
            return None
        outright = self.other if self.normalisation == "sites" and self.other else self
        fold = 2 ** abs(self.global_change)
        rises = self.global_change > 0
        return (
            f"Binding {'rises' if rises else 'falls'} at most sites together: by {outright.scale}, "
            f"{self.moving_share:.0%} of the sites are {'stronger' if rises else 'weaker'} in "
            f"{self.sample} than in {self.reference}, the median one {fold:.1f} times."
        )

    @property
    def summary(self) -> list[str]:
        """The lead if there is one, and then the result under each normalisation."""
        results = (f"{self.title}: {each}" for each in (self, self.other) if each)
        return [*filter(None, [self.lead]), *results]

    def __str__(self) -> str:
        found = f"{self.up.sum():,} up, {self.down.sum():,} down" if self.tested else "no test"
        return f"{found}; scaled by {self.scale}"
