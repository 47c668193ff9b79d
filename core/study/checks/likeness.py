"""How alike the libraries are at the sites: correlation and principal components."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.study.differential.design import indicators
from stempeak.core.study.differential.normalisation import median_of_ratios
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats

PRIOR = 4
"""Added to a scaled count before its log is taken, to damp the noise of a few tags."""
_FEWEST_SITES = 3


@dataclass(frozen=True, eq=False)
class Likeness:
    """Tables go by library."""

    scaled: Floats
    """The counts, scaled by the sites."""
    logs: Floats
    """Less the effects of the batches."""
    noise: Floats
    """The variance that counting alone gives each of `logs`."""
    correlation: Floats
    """Pearson's, of `logs`."""
    components: Floats
    """The first two, a column each."""
    explained: Floats
    """Their shares of the variance."""

    @classmethod
    def of(cls, study: StudyResult) -> "Likeness | None":
        """None with one library, or with next to no sites."""
        count = len(study.counts)
        if count < 2 or len(study.summits) < _FEWEST_SITES:
            return None
        factors = median_of_ratios(study.counts)
        if factors is None:
            totals = np.log(study.counts.sum(axis=1) + 1)
            factors = np.exp(totals - totals.mean())
        scaled = study.counts / factors[:, None]
        logs = _without_batches(study, np.log2(scaled + PRIOR))
        inflations = np.array([each.reads.variance_inflation for each in study.libraries.each])
        noise = scaled * (inflations / factors)[:, None] / (np.log(2) * (scaled + PRIOR)) ** 2
        centred = logs - logs.mean(axis=1, keepdims=True)
        unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)
        vectors, values, _ = np.linalg.svd(logs - logs.mean(axis=0), full_matrices=False)
        components = vectors[:, :2] * values[:2]
        components *= np.where(components[0] > 0, -1, 1)  # A component's sign is arbitrary.
        explained = values[:2] ** 2 / max(float(values @ values), 1e-300)
        return cls(scaled, logs, noise, np.clip(unit @ unit.T, -1, 1), components, explained)

    def unlikeness(self, one: int, other: int) -> Floats:
        """For each site. Its mean is 1 - r, less what counting noise takes from r."""
        pair = [one, other]
        centred = self.logs[pair] - self.logs[pair].mean(axis=1)[:, None]
        noise = self.noise[pair]
        total = centred.var(axis=1)
        true = np.maximum(total - noise.mean(axis=1), total / 4 + 1e-9)[:, None]
        z = centred / np.sqrt(true)
        return ((z[0] - z[1]) ** 2 - (noise / true).sum(axis=0)) / 2


def _without_batches(study: StudyResult, logs: Floats) -> Floats:
    """Return the logs less each site's batch effects, as far as the samples do not explain them.

    A batch of one library would take all that is that library's own, so it has no effect here.
    """
    each = study.libraries.each
    samples, batches = (indicators([getattr(e, key) for e in each]) for key in ("sample", "batch"))
    batches = batches[:, batches.sum(axis=0) > 1]
    within_samples = batches - samples @ np.linalg.pinv(samples) @ batches
    effects = np.linalg.pinv(within_samples.round(9), 1e-6) @ logs
    return logs - (batches - batches.mean(axis=0)) @ effects
