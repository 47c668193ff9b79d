"""The depth in a ring just outside a window. A hump is wider than a site, and shows there."""

import numpy as np

from stempeak.core.genome.counting import count_between, poisson_z
from stempeak.core.refined.flanks import CONTROL, IP, Flanks
from stempeak.core.support.arrays import Floats, Ints

_RING = 400  # Bases on either side.
_EDGES = np.array([-1.5, -0.5, 0.5, 1.5, 2.5])  # Between the classes, in standard deviations.
_STRAY_TAGS = 4
"""The IP's ring has half its weight where the background gives it so many tags. With fewer, it
mostly holds the stray tags of a site."""

CLASSES = len(_EDGES) + 1


def ring_counts(ip: Ints, control: Ints, centres: Ints, width: int) -> Ints:
    """Return the IP's and the Control's tags on both sides of the window on each centre.

    The IP's ring starts further out, clear of most tags of a site in the window.
    """

    def both_sides(tags: Ints, gap: int) -> Ints:
        before = count_between(tags, centres - gap - _RING, centres - gap)
        return before + count_between(tags, centres + gap + 1, centres + gap + 1 + _RING)

    return np.stack([both_sides(ip, 3 * width // 4), both_sides(control, width // 2)])


def ring_scores(rings: Ints, flanks: Flanks, control_levels: Floats) -> Floats:
    """Return the Poisson z of both rings together, against the flanks."""
    mean = flanks.means[IP]
    ip_levels = (flanks.counts[IP].sum(axis=(0, 1)) + 1) / (flanks.length + 1 / mean)
    weight = 1 / (1 + _STRAY_TAGS / (2 * _RING * mean))
    expected = 2 * _RING * (weight * ip_levels + control_levels)
    return poisson_z(weight * rings[IP] + rings[CONTROL], expected)


def classes_of(scores: Floats, spread: float) -> Ints:
    """Return the class of each place's surroundings. `spread` is the scores' deviation."""
    return np.searchsorted(_EDGES * spread, scores)
