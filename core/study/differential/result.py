"""The outcome of one contrast."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.support.arrays import Flags, Floats, Ints

SPIKE_IN = "spike-in"
GIVEN = "size_factor"
"""The normalisations besides `NORMALISATIONS`."""


@dataclass(frozen=True, eq=False)
class Contrast:
    """Differential binding at each of the factor's sites. A missing value is NaN."""

    sample: str
    reference: str
    normalisation: str
    """The normalisation that was used, which need not be the one asked for."""
    rows: Ints
    """The libraries of the sample, then those of the reference."""
    size_factors: Floats
    expected: Floats
    """The counts under no change, by library and site. Their log is the test's offset."""
    copy_ratios: Floats
    mean: Floats
    """The mean of the normalised counts."""
    log2_fold_change: Floats
    """The sample over the reference."""
    p: Floats
    q: Floats
    fdr: float
    gap: float | None = None
    """The typical site's log2 fold change by the background, the spike-in or the given factors.
    None if the sites cannot give size factors."""
    global_change: float | None = None
    """The sites' median log2 fold change, if `gap` is so large that the change is global."""
    moving_share: float | None = None
    """The share of the sites that move that way."""
    other: "Contrast | None" = None
    """The result under the other normalisation, if the change is global."""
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
        """What the size factors come from, in words."""
        source = "sheet's size factors" if self.normalisation == GIVEN else self.normalisation
        return f"the {source}"

    @property
    def lead(self) -> str | None:
        """The sentence on a global change in binding that a summary starts with, or None."""
        if self.global_change is None:
            return None
        absolute = self.other if self.normalisation == "sites" and self.other else self
        fold = 2 ** abs(self.global_change)
        rises = self.global_change > 0
        return (
            f"Binding {'rises' if rises else 'falls'} at most sites together: by {absolute.scale}, "
            f"{self.moving_share:.0%} of the sites are {'stronger' if rises else 'weaker'} in "
            f"{self.sample} than in {self.reference}, the median one {fold:.1f} times."
        )

    @property
    def summary(self) -> list[str]:
        """The `lead` if there is one, and then the result under each normalisation."""
        results = (f"{self.title}: {each}" for each in (self, self.other) if each)
        return [*filter(None, [self.lead]), *results]

    def __str__(self) -> str:
        found = f"{self.up.sum():,} up, {self.down.sum():,} down" if self.tested else "no test"
        return f"{found}; normalised by {self.scale}"
