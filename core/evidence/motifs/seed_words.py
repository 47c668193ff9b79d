"""Words that are commoner near the summits than in the decoys: where EM starts from."""

import numpy as np

from stempeak.core.evidence.motifs.peak_sequence import PAD, Rows, Trial
from stempeak.core.evidence.motifs.summit_prior import EVEN_BLEND, prior_of
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.genome.counting import poisson_z
from stempeak.core.support.arrays import Codes, Floats
from stempeak.core.support.jit import compiled

_GAPS = 15
"""A word is two triplets, fewer bases apart than this: so a dimer's halves are seen together."""
_TRIPLETS = np.stack(np.unravel_index(np.arange(125), (5, 5, 5)), axis=1)
_MIRRORS = np.array([3, 2, 1, 0, UNKNOWN])[_TRIPLETS[:, ::-1]] @ [25, 5, 1]
_WHOLE = (_TRIPLETS != UNKNOWN).all(axis=1)
_ROWS = 1200  # Of each kind of decoy.
_PLAIN_BONUS = 0.5  # In standard deviations: words with no gap are fewer, and likelier.


def seed_words(trial: Trial, count: int) -> list[Codes]:
    """The best first, each of one strand. `UNKNOWN` stands in a gap."""
    prior = prior_of(trial.peaks.likelihoods, EVEN_BLEND)
    weights = prior / prior.max(axis=1, keepdims=True)

    def tally(rows: Rows) -> Floats:
        counts = _tally(rows.triplets, weights, PAD)
        return counts + counts[:, _MIRRORS][:, :, _MIRRORS].transpose(0, 2, 1)

    seen = tally(trial.peaks)
    count_each = min(max(_ROWS // len(prior), 2), len(trial.flanks))
    flanks, shuffles = [
        sum(map(tally, kind[:count_each])) / count_each for kind in (trial.flanks, trial.shuffles)
    ]
    usual = seen[:, _WHOLE][:, :, _WHOLE].mean()
    z = poisson_z(seen, 0.8 * np.maximum(flanks, shuffles) + 0.2 * usual + 0.1)
    z[0] += _PLAIN_BONUS
    first, second = np.indices((125, 125))
    z[:, _MIRRORS[second] == first] /= np.sqrt(2)  # A palindrome was counted twice.
    z[:, ~_WHOLE[first] | ~_WHOLE[second] | (first > _MIRRORS[second])] = -np.inf
    best = np.argsort(-z, axis=None, kind="stable")[:count]
    return [
        np.concatenate([_TRIPLETS[one], np.full(gap, UNKNOWN), _TRIPLETS[other]]).astype(np.uint8)
        for gap, one, other in zip(*np.unravel_index(best, z.shape), strict=True)
    ]


@compiled
def _tally(triplets: Codes, weights: Floats, pad: int) -> Floats:
    """A word counts once in a row, at its best place, so that a microsatellite weighs little."""
    counts = np.zeros((_GAPS, 125 * 125))
    best = np.zeros(125 * 125)
    owners = np.empty(125 * 125, np.int64)
    for gap in range(_GAPS):
        owners[:] = -1
        for row in range(len(triplets)):
            for centre in range(weights.shape[1]):
                start = np.uint64(pad + centre - (6 + gap) // 2)
                second = triplets[row, start + np.uint64(3 + gap)]
                word = np.uint64(triplets[row, start]) * np.uint64(125) + np.uint64(second)
                before = best[word] if owners[word] == row else 0.0
                best[word] = max(before, weights[row, centre])
                owners[word] = row
                counts[gap, word] += best[word] - before
    return counts.reshape(_GAPS, 125, 125)
