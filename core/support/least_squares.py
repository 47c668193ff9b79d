"""Non-negative least squares for a few unknowns.

Importing scipy.optimize takes about 0.4 s, an eighth of a genome's call. That time cannot hide
behind the reading, which keeps both cores of a small machine busy.
"""

import numpy as np

from stempeak.core.support.arrays import Floats


def non_negative(gram: Floats, moments: Floats) -> Floats:
    """Return the x ≥ 0 that minimises x·gram·x - 2·moments·x (Lawson and Hanson 1974)."""
    norms = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    gram = gram / norms / norms[:, None] + 1e-11 * np.eye(len(norms))
    moments = moments / norms
    best = np.zeros(len(norms))
    used = np.zeros(len(norms), bool)
    for _ in range(3 * len(norms)):
        slopes = np.where(used, 0, moments - gram @ best)
        if slopes.max() <= 1e-10 * np.abs(moments).max():
            break
        used[slopes.argmax()] = True
        while used.any():
            trial = np.zeros(len(norms))
            trial[used] = np.linalg.solve(gram[np.ix_(used, used)], moments[used])
            if not len(negative := np.flatnonzero(trial < 0)):
                best = trial
                break
            steps = best[negative] / (best[negative] - trial[negative])
            best = np.maximum(best + steps.min() * (trial - best), 0)
            used[negative[steps.argmin()]] = False
    return best / norms
