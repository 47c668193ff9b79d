"""The words that EM starts from: those most enriched near the summits over the decoys."""

import numpy as np

from stempeak.core.evidence.motifs.peak_sequence import COMPLEMENTS, PAD, Rows, Sequences
from stempeak.core.evidence.motifs.summit_prior import EQUAL_BLURS, position_prior
from stempeak.core.genome.bases import UNKNOWN
from stempeak.core.genome.counting import poisson_z
from stempeak.core.support.arrays import Codes, Floats
from stempeak.core.support.jit import compiled

_GAPS = 15
"""A word is two triplets, fewer bases apart than this: so a dimer's halves are seen together."""
_TRIPLETS = np.stack(np.unravel_index(np.arange(125), (5, 5, 5)), axis=1)
_REVERSE = np.ravel_multi_index(tuple(COMPLEMENTS[_TRIPLETS.T[::-1]]), (5, 5, 5))
_NO_N = (_TRIPLETS != UNKNOWN).all(axis=1)
_ROWS = 1200  # Of each kind of decoy.
_UNGAPPED_BONUS = 0.5  # In standard deviations: words with no gap are fewer, and likelier.


def seed_words(data: Sequences, count: int) -> list[Codes]:
    """Return the most enriched words, the best first, each on one strand. A gap is `UNKNOWN`."""
    prior = position_prior(data.peaks.likelihoods, EQUAL_BLURS)
    weights = prior / prior.max(axis=1, keepdims=True)

    def tally(rows: Rows) -> Floats:
        counts = _tally(rows.triplets, weights, PAD)
        return counts + counts[:, _REVERSE][:, :, _REVERSE].transpose(0, 2, 1)

    observed = tally(data.peaks)
    count_each = min(max(_ROWS // len(prior), 2), len(data.flanks))
    flanks, shuffles = [
        sum(map(tally, kind[:count_each])) / count_each for kind in (data.flanks, data.shuffles)
    ]
    mean = observed[:, _NO_N][:, :, _NO_N].mean()
    z = poisson_z(observed, 0.8 * np.maximum(flanks, shuffles) + 0.2 * mean + 0.1)
    z[0] += _UNGAPPED_BONUS
    first, second = np.indices((125, 125))
    z[:, _REVERSE[second] == first] /= np.sqrt(2)  # A palindrome was counted twice.
    z[:, ~_NO_N[first] | ~_NO_N[second] | (first > _REVERSE[second])] = -np.inf
    best = np.argsort(-z, axis=None, kind="stable")[:count]
    return [
        np.concatenate([_TRIPLETS[one], np.full(gap, UNKNOWN), _TRIPLETS[other]]).astype(np.uint8)
        for gap, one, other in zip(*np.unravel_index(best, z.shape), strict=True)
    ]


@compiled
def _tally(triplets: Codes, weights: Floats, pad: int) -> Floats:
    """Count each word once a row, at its best position, so that a microsatellite counts little."""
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
