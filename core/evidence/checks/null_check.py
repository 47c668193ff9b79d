"""Each method's peaks under the other's null: how much hangs on an even, known background."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.refined.method import RefinedModel
from stempeak.core.result import Result
from stempeak.core.stem.fdr import BenjaminiHochberg
from stempeak.core.stem.model import Model
from stempeak.core.stem.smoothing import smooth
from stempeak.core.support.arrays import Floats
from stempeak.core.support.memo import cached

_FEWEST_FALLEN = 3
_FALLEN_SHARE = 0.2

_beside = cached(RefinedModel.beside)


@dataclass(frozen=True)
class NullCheck:
    """At the result's FDR level."""

    overdispersion: float
    """The variance of the IP's background rate that nothing predicts, over its squared mean."""
    standing: int | None = None
    """For the paper's method: how many of its peaks stand under the refined null too."""
    if_even: int | None = None
    """For the refined method: how many peaks a background known to be λ̂₀ would give."""

    def many_fall(self, peaks: int) -> bool:
        """Whether enough of the paper's peaks fail under the refined null to warn of."""
        fallen = 0 if self.standing is None else peaks - self.standing
        return fallen >= max(_FEWEST_FALLEN, _FALLEN_SHARE * peaks)

    def __str__(self) -> str:
        """For the summary, the report and the app."""
        spread = f"overdispersion {self.overdispersion:.2g}"
        if self.standing is None:
            return f"{spread}, which the test allows for"
        return f"{self.standing:,} of the peaks also stand under refined's null; {spread}"


def check_null(result: Result, refined: RefinedModel | None = None) -> NullCheck:
    """The paper's peaks keep their places and kernel: only the background is the refined one.

    It is fitted to the result's data set, unless `refined` has it.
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
    return NullCheck(
        refined.background.distribution.overdispersion, standing=_passing(result, scores)
    )


def refined_beside(model: Model) -> RefinedModel:
    """The model itself if it is refined. Else one with its shift and kernel, fitted once."""
    return model if isinstance(model, RefinedModel) else _beside(model)


def _passing(result: Result, scores: Floats) -> int:
    """BH over all the result's maxima, with p = 1 for those that have no score."""
    return len(
        BenjaminiHochberg.of(scores, len(result.candidates)).significant(result.settings.fdr)
    )
