"""Whether a motif fits peaks better than their decoys, beyond chance."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.evidence.motifs.motif_model import MotifModel
from stempeak.core.evidence.motifs.peak_sequence import Trial
from stempeak.core.evidence.motifs.summit_prior import prior_of
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.jit import compiled

LEVEL = 0.005

_MOST_NATS = 6.0  # From one row: a few copies of a long repeat must not decide.
_STEP = 0.25
_SHARES = np.array([0.0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])
_LEAST_EXCESS = 0.04


@dataclass(frozen=True)
class Enrichment:
    """Measured on peaks that the motif was not learned from."""

    peaks: int
    share: float
    """Of those that have a site."""
    flank_share: float
    shuffle_share: float
    neg_log10_p: float
    """Of the largest of the three p-values, times the number of motifs that were tried."""

    @classmethod
    def of(cls, model: MotifModel, trial: Trial, tries: int) -> "Enrichment":
        """With no motif, a peak is just one among its decoys, whatever its composition."""
        prior = prior_of(trial.peaks.likelihoods, model.blend)
        own = model.expect(trial.peaks, prior)
        logs = []
        shares = []
        always = np.ones((len(trial.shuffles), len(trial.peaks)), bool)
        for decoys, usable in (
            (trial.flanks, trial.usable),
            (trial.shuffles, always),
            (trial.flips, always),
        ):
            found = [model.expect(each, prior) for each in decoys]
            scores = _scores(np.stack([each.ratios for each in (own, *found)]), model.share)
            logs.append(log_p_value(scores[0], scores[1:], usable))
            sites = np.stack([each.has_site for each in found])
            shares.append(float(sites[usable].sum() / max(usable.sum(), 1)))
        score = max(-(max(logs) + np.log(tries)) / np.log(10), 0)
        return cls(len(trial.peaks), float(own.has_site.mean()), shares[0], shares[1], float(score))

    @property
    def holds(self) -> bool:
        """Significant, and large enough to matter: many peaks make any lean significant."""
        least = max(self.flank_share, self.shuffle_share) + _LEAST_EXCESS
        return bool(self.neg_log10_p >= -np.log10(LEVEL) and self.share >= least)


def log_p_value(own: Floats, decoys: Floats, usable: Flags) -> float:
    """The exact chance of so high a sum of rounded scores, were each drawn from its own group.

    A group is a peak and its decoys. `decoys` are by decoy and then by peak.
    """
    scores = np.rint(np.vstack([own, np.where(usable, decoys, own)]) / _STEP).astype(np.int64)
    present = np.vstack([np.ones(len(own), bool), usable])
    return _log_probability(scores.max(axis=0) - scores, present)


def promise(model: MotifModel, trial: Trial) -> float:
    """For choosing among fits to these same peaks: the log likelihood that decoys do not share."""
    prior = prior_of(trial.peaks.likelihoods, model.blend)
    own, *others = (
        _scores(model.expect(rows, prior).ratios, _SHARES[:, None]).sum(axis=1).max()
        for rows in (trial.peaks, trial.flanks[0], trial.shuffles[0], trial.flips[0])
    )
    return float(own - max(others))


def _scores(ratios: Floats, share: Floats | float) -> Floats:
    share = np.minimum(share, _SHARES[-1])
    return np.minimum(np.log1p(share * (ratios - 1)), _MOST_NATS)


@compiled
def _log_probability(shortfalls: Ints, present: Flags) -> float:
    """Of a total shortfall no greater than the first row's, by convolution."""
    probabilities = np.zeros(shortfalls[0].sum() + 1)
    log_scale = 0.0
    probabilities[0] = 1
    for group in range(shortfalls.shape[1]):
        after = np.zeros(len(probabilities))
        size = 0
        total = 0.0
        for member in range(len(shortfalls)):
            if present[member, group]:
                size += 1
                by = shortfalls[member, group]
                for at in range(len(probabilities) - by):
                    after[np.uint64(at + by)] += probabilities[at]
        for at in range(len(after)):
            total += after[at]
        for at in range(len(after)):
            probabilities[at] = after[at] / total if after[at] > 1e-280 else 0.0
        log_scale += np.log(total / size)
    return log_scale
