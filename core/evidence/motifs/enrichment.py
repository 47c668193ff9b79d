"""The test of a motif's enrichment in peaks over their decoy sequences."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.evidence.motifs.motif_model import MotifModel
from stempeak.core.evidence.motifs.peak_sequence import Rows, Sequences
from stempeak.core.evidence.motifs.summit_prior import position_prior
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.jit import compiled

_ALPHA = 0.005
_MAX_NATS = 6.0  # From one row: a few copies of a long repeat must not decide.
_SCORE_STEP = 0.25
_SHARES = np.array([0.0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])  # Of peaks with a site.
_MIN_EXCESS = 0.04


@dataclass(frozen=True)
class Enrichment:
    """A motif's enrichment, measured on peaks that it was not learned from."""

    peaks: int
    share: float
    """The share of the peaks that have a site."""
    flank_share: float
    shuffle_share: float
    neg_log10_p: float
    """The largest p of the three kinds of decoy, times the number of motifs that were tried."""

    @classmethod
    def of(cls, model: MotifModel, data: Sequences, tries: int) -> "Enrichment":
        """Test a motif. The null hypothesis is that each peak is exchangeable with its decoys."""
        prior = position_prior(data.peaks.likelihoods, model.blurs)
        own = model.expect(data.peaks, prior)
        log_p_values = []
        shares = []
        always = np.ones((len(data.shuffles), len(data.peaks)), bool)
        for decoys, usable in (
            (data.flanks, data.usable),
            (data.shuffles, always),
            (data.flips, always),
        ):
            found = [model.expect(each, prior) for each in decoys]
            scores = _scores(np.stack([each.ratios for each in (own, *found)]), model.share)
            log_p_values.append(log_p_value(scores[0], scores[1:], usable))
            sites = np.stack([each.has_site for each in found])
            shares.append(float(sites[usable].sum() / max(usable.sum(), 1)))
        score = max(-(max(log_p_values) + np.log(tries)) / np.log(10), 0)
        return cls(len(data.peaks), float(own.has_site.mean()), shares[0], shares[1], float(score))

    @property
    def is_enriched(self) -> bool:
        """Whether it is significant and large too: many peaks make any slight bias significant."""
        least = max(self.flank_share, self.shuffle_share) + _MIN_EXCESS
        return bool(self.neg_log10_p >= -np.log10(_ALPHA) and self.share >= least)


def log_p_value(own: Floats, decoys: Floats, usable: Flags) -> float:
    """Return the exact log p of the peaks' summed scores, were each drawn from its own group.

    A group is a peak and its decoys. `decoys` are by decoy and then by peak.
    """
    scores = np.rint(np.vstack([own, np.where(usable, decoys, own)]) / _SCORE_STEP).astype(np.int64)
    present = np.vstack([np.ones(len(own), bool), usable])
    return _log_probability(scores.max(axis=0) - scores, present)


def screening_score(model: MotifModel, data: Sequences) -> float:
    """Return the peaks' log likelihood less the best decoys', to rank fits to the same peaks."""
    prior = position_prior(data.peaks.likelihoods, model.blurs)
    own, *others = (
        _scores(model.expect(rows, prior).ratios, _SHARES[:, None]).sum(axis=1).max()
        for rows in (data.peaks, data.flanks[0], data.shuffles[0], data.flips[0])
    )
    return float(own - max(others))


def log_likelihood(model: MotifModel, peaks: Rows) -> float:
    """Return the log likelihood ratio against no motif, at the best share of peaks with a site."""
    return float(np.log1p(_SHARES[1:, None] * (model.expect(peaks).ratios - 1)).sum(axis=1).max())


def _scores(ratios: Floats, share: Floats | float) -> Floats:
    """Return each row's log likelihood ratio, capped."""
    share = np.minimum(share, _SHARES[-1])
    return np.minimum(np.log1p(share * (ratios - 1)), _MAX_NATS)


@compiled
def _log_probability(shortfalls: Ints, present: Flags) -> float:
    """Return the log probability that the total shortfall is at most the first row's."""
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
