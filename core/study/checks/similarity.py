"""The similarity of the libraries at the sites: correlation and principal components."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.study.differential.design import indicators
from stempeak.core.study.differential.normalisation import median_of_ratios
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats

_PSEUDOCOUNT = 4
"""It is added to a normalised count before the log, to damp the noise of a few tags."""
_MIN_SITES = 3


@dataclass(frozen=True, eq=False)
class Similarity:
    """The libraries' normalised counts and their similarity. Tables have a row for each library."""

    scaled: Floats
    """The counts, divided by size factors from the sites."""
    logs: Floats
    """Their log2, less the effects of the batches."""
    noise: Floats
    """The variance that counting alone gives each of `logs`."""
    correlation: Floats
    """Pearson's correlation of `logs`."""
    components: Floats
    """The first two principal components, a column each."""
    explained: Floats
    """Their shares of the variance."""

    @classmethod
    def of(cls, study: StudyResult) -> "Similarity | None":
        """Compare the libraries. Return None with only one, or with next to no sites."""
        count = len(study.counts)
        if count < 2 or len(study.summits) < _MIN_SITES:
            return None
        factors = median_of_ratios(study.counts)
        if factors is None:
            totals = np.log(study.counts.sum(axis=1) + 1)
            factors = np.exp(totals - totals.mean())
        scaled = study.counts / factors[:, None]
        logs = _without_batches(study, np.log2(scaled + _PSEUDOCOUNT))
        inflations = np.array([each.reads.variance_inflation for each in study.libraries.each])
        variances = scaled * (inflations / factors)[:, None]
        noise = variances / (np.log(2) * (scaled + _PSEUDOCOUNT)) ** 2
        centred = logs - logs.mean(axis=1, keepdims=True)
        unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)
        vectors, values, _ = np.linalg.svd(logs - logs.mean(axis=0), full_matrices=False)
        components = vectors[:, :2] * values[:2]
        components *= np.where(components[0] > 0, -1, 1)  # A component's sign is arbitrary.
        explained = values[:2] ** 2 / max(float(values @ values), 1e-300)
        return cls(scaled, logs, noise, np.clip(unit @ unit.T, -1, 1), components, explained)

    def distances(self, one: int, other: int) -> Floats:
        """Return two libraries' distance at each site. Its mean is 1 - r, less counting noise."""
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
    samples = indicators([library.sample for library in each])
    batches = indicators([library.batch for library in each])
    batches = batches[:, batches.sum(axis=0) > 1]
    within_samples = batches - samples @ np.linalg.pinv(samples) @ batches
    effects = np.linalg.pinv(within_samples.round(9), 1e-6) @ logs
    return logs - (batches - batches.mean(axis=0)) @ effects
