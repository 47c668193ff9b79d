"""Each method's peaks under the other's null: how much depends on an even, known background."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.refined.method import RefinedModel
from stempeak.core.result import Result
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.stem.model import Model
from stempeak.core.stem.smoothing import smooth
from stempeak.core.support.arrays import Floats
from stempeak.core.support.memo import cached

_MIN_LOST = 3
_LOST_SHARE = 0.2

_beside = cached(RefinedModel.beside)


@dataclass(frozen=True)
class NullCheck:
    """How many peaks the other method's null gives, at the result's FDR level."""

    overdispersion: float
    """The variance of the IP's background rate that nothing predicts, over its squared mean."""
    remaining: int | None = None
    """For the paper's method: how many of its peaks remain significant under the refined null."""
    if_even: int | None = None
    """For the refined method: how many peaks a background known to be λ̂₀ would give."""

    def loss(self, peaks: int) -> str | None:
        """Return a clause for a warning, if many of these peaks fail under the refined null."""
        if self.remaining is None or peaks - self.remaining < max(_MIN_LOST, _LOST_SHARE * peaks):
            return None
        left = f"Only {self.remaining:,}" if self.remaining else "None"
        return f"{left} of the {peaks:,} peaks remain significant under the refined method's null"

    def __str__(self) -> str:
        """Return one line for the summary, the report and the app."""
        spread = f"overdispersion {self.overdispersion:.2g}"
        if self.remaining is None:
            return f"{spread}, which the test allows for"
        return f"{self.remaining:,} of the peaks remain significant under refined's null; {spread}"


def check_null(result: Result, refined: RefinedModel | None = None) -> NullCheck:
    """Test a result under the other null. The paper's peaks keep their positions and kernel.

    The refined background is fitted to the result's data set, unless `refined` gives it.
    """
    model = result.model
    candidates = result.candidates
    if isinstance(model, RefinedModel):
        high = result.tests.shortlist(result.settings.fdr).indices
        scores = result.null.neg_log10_p(candidates.heights[high], result.null_rates(high))
        if_even = _passing(result, np.minimum(scores, candidates.ceilings(high)))
        return NullCheck(model.background.distribution.overdispersion, if_even=if_even)
    refined = refined or refined_beside(model)
    heights = smooth(refined.ip, result.kernel, result.summits)
    scores = refined.under_distribution(result.null, result.summits, heights)[1]
    scores = refined.over_floor(result.null, heights, scores, result.lambda_l)
    return NullCheck(refined.background.distribution.overdispersion, _passing(result, scores))


def refined_beside(model: Model) -> RefinedModel:
    """Return the model itself if it is refined, or else a refined one with its shift and kernel."""
    return model if isinstance(model, RefinedModel) else _beside(model)


def _passing(result: Result, scores: Floats) -> int:
    """Return how many pass Benjamini-Hochberg over all maxima, with p = 1 for those not scored."""
    tests = BenjaminiHochberg.of(scores, len(result.candidates))
    return len(tests.significant(result.settings.fdr))
