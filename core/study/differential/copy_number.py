"""The copy number of one sample over another's along the genome, from the tags between sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stempeak.core.study.differential.normalisation import in_stretches
from stempeak.core.study.reading.read_set import PackedReadSet
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled

_LOG_RATIOS = np.log(2) * np.arange(-40, 41) / 8
_SWITCH = 1e-4  # The probability of a breakpoint between two bins.
_OUTLIER = 0.01  # The least likelihood of a bin, over its best: one pile-up is no amplicon.


@dataclass(frozen=True, eq=False)
class CopyNumber:
    """The natural log of the sample's copy number over the reference's, in each genomic bin."""

    log_ratio: Floats
    """What the Controls show, as far as the IPs' backgrounds agree. The rest is Controls' bias."""
    variance: Floats
    unexplained: Floats
    """What the IPs' backgrounds show beyond that."""

    @classmethod
    def of(cls, study: StudyResult, sample: str, reference: str) -> "CopyNumber":
        """Estimate the ratio. It is 1 throughout unless the samples have different Controls."""
        libraries = study.libraries
        tallies = study.counted.tallies
        names = sample, reference
        ips = [[libraries.each[row].reads for row in libraries.rows(name)] for name in names]
        controls = [libraries.controls(name) for name in names]

        def bins(sides: Sequence[Sequence[PackedReadSet]]) -> Ints:
            return np.array([sum(tallies[each].bins for each in side) for side in sides])

        of_controls: Floats = np.zeros(len(study.counted.bases.bins))
        variance = of_controls
        if all(controls) and set(controls[0]) != set(controls[1]):
            of_controls, variance = _segmented(bins(controls), of_controls)
        of_ips, ip_variance = _segmented(bins(ips), of_controls)
        agreed = np.median([np.zeros_like(of_ips), of_controls, of_ips], axis=0)
        return cls(agreed, np.where(agreed == of_ips, ip_variance, variance), of_ips - agreed)


def bins_of_sites(study: StudyResult) -> Ints:
    """Return the index of the bin that holds each summit."""
    return np.searchsorted(study.counted.bin_edges, study.summits, "right") - 1


def _segmented(counts: Ints, guess: Floats) -> tuple[Floats, Floats]:
    """Return the posterior mean and variance of each bin's log ratio, in a hidden Markov model.

    `counts` has a row for each sample. The ratio of their depths is taken where the `guess` of
    the log ratios leaves the median stretch unchanged.
    """
    first, second = counts
    stretches = in_stretches(np.stack([first * np.exp(-guess), second]), 500) + 0.5
    baseline = np.median(np.log(stretches[0] / stretches[1]))
    # Neighbouring bins nearly always have one copy number, so their differences show the noise.
    totals = first + second
    angles = 2 * np.arcsin(np.sqrt((first + 3 / 8) / (totals + 3 / 4)))[totals > 0]
    variances = 1 / (totals[totals > 0] + 0.5)
    squares = np.diff(angles) ** 2 / (variances[1:] + variances[:-1])
    overdispersion = max(float(np.median(squares)) / 0.455, 1) if len(squares) else 1
    shares = 1 / (1 + np.exp(-baseline - _LOG_RATIOS))
    logs = np.stack([np.log(shares), np.log1p(-shares)]).astype(np.float32)
    likelihoods = (counts.T / overdispersion).astype(np.float32) @ logs
    likelihoods -= likelihoods.max(axis=1, keepdims=True)
    likelihoods = np.exp(likelihoods, out=likelihoods)
    # After a breakpoint the ratio is 1 half of the time, and else any other.
    prior = 0.5 * (_LOG_RATIOS == 0) + 0.5 / len(_LOG_RATIOS)
    posterior = _forward_backward(likelihoods, prior)
    mean = posterior @ _LOG_RATIOS.astype(np.float32)
    variance = posterior @ (_LOG_RATIOS**2).astype(np.float32) - mean**2
    return mean.astype(float), np.maximum(variance, 0).astype(float)


@compiled
def _forward_backward(likelihoods: Floats, prior: Floats) -> Floats:
    """Return the probability of each state in each bin, given all the bins."""
    bins, states = likelihoods.shape
    posterior = np.ones((bins, states), np.float32)
    for direction in (1, -1):
        predicted = prior.copy()
        for step in range(bins):
            at = step if direction == 1 else bins - 1 - step
            total = both = 0.0
            for state in range(states):
                filtered = predicted[state] * (likelihoods[at, state] + _OUTLIER)
                # The chain is reversible, so the way back is a filter too, less the prior.
                posterior[at, state] *= (
                    filtered if direction == 1 else predicted[state] / prior[state]
                )
                predicted[state] = filtered
                total += filtered
                both += posterior[at, state]
            for state in range(states):
                predicted[state] = (1 - _SWITCH) * predicted[state] / total + _SWITCH * prior[state]
                posterior[at, state] /= both
    return posterior
