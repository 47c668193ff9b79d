"""The part of the IP's overdispersion that comes from sites too weak to be detected.

In a shallow library most sites have two or three tags, and their counts look like an uneven
background. Two things tell them apart, and the smaller of the two estimates counts.
"""

import numpy as np

from stempeak.core.genome.counting import count_between, members
from stempeak.core.refined.dispersion import is_outlier
from stempeak.core.refined.fit_windows import SHOULDER, Windows
from stempeak.core.refined.flanks import IP
from stempeak.core.stem.tags import FORWARD, REVERSE, ShiftedTags
from stempeak.core.stem.training import highest_between
from stempeak.core.support.arrays import Flags, Floats, Ints

_MAX_PAIRS = 500_000
_PILE_UP = 4  # Times the median of the expected counts.
_STEEPEST = 2.5  # The power by which sites may grow more common as they get weaker.
_IN_A_WINDOW = 0.8
"""A site's excess of pairs in a window, over that at lags of up to half a window."""


def variance_of_weak_sites(
    windows: Windows, expected: Floats, variances: Floats, used: Flags
) -> float:
    """Return their variance over the squared mean count. It is 0 for pairs, or with no Control.

    `expected` and `variances` describe the background of each window, weak sites included.
    """
    counts = windows.counts[IP][used]
    centres = windows.centres[used]
    expected = expected[used]
    variances = variances[used]
    high = is_outlier(counts, expected, variances)
    usual = expected < _PILE_UP * np.median(expected)
    left_out = centres[high | ~usual]
    if not usual.any():
        return 0.0
    quiet = count_between(left_out, centres - SHOULDER, centres + SHOULDER + 1) == 0
    ip, control = windows.reads
    own, own_error = _strand_correlation(ip, centres[quiet], windows.width)
    if own <= own_error:
        return 0.0
    shared, shared_error = _strand_correlation(control, centres[quiet], windows.width)
    excess = own - max(shared, 0)
    if excess <= np.hypot(own_error, shared_error):
        return 0.0
    # Breiman's garrote: a thin Control leaves the excess in doubt, and little of it counts.
    by_strands = _IN_A_WINDOW * (excess - (own_error**2 + shared_error**2) / excess)

    spread = float(np.median(np.sqrt(expected + expected**2 * variances)))
    pairs = _extrapolated_pairs(centres[high], (counts - expected)[high], spread)
    by_sizes = pairs / float(expected[usual] @ expected[usual])
    return min(by_strands, by_sizes)


def _strand_correlation(tags: ShiftedTags, centres: Ints, width: int) -> tuple[float, float]:
    """Return the relative excess of reverse tags a fragment after a forward tag, and its error.

    A site's strands meet after the shift. The lags before that point are left out, as mappability
    pairs the strands at the read length. Those of one to two windows after it are the baseline.
    """
    if not len(centres):
        return 0.0, np.inf
    inside = count_between(tags.addresses, centres - width // 2, centres + width // 2)
    step = 1 + int(inside @ np.minimum(inside, 4 * np.median(inside) + 4)) // _MAX_PAIRS
    starts = centres[::step] - width // 2
    probes = np.unique(members(tags.addresses, starts, starts + width)[1])
    forward = tags.addresses[probes[tags.kinds[probes] == FORWARD]]
    probe, other = members(tags.addresses, forward, forward + 2 * width)
    lags = (tags.addresses[other] - forward[probe])[tags.kinds[other] == REVERSE]
    near = np.count_nonzero(2 * lags < width)
    far = np.count_nonzero(lags >= width)
    if not far:
        return 0.0, np.inf
    ratio = 2 * (near + 0.5) / far
    return ratio - 1, ratio * float(np.sqrt(1 / (near + 0.5) + 1 / far))


def _extrapolated_pairs(centres: Ints, excess: Floats, spread: float) -> float:
    """Return the pairs of tags in hidden sites, by a power law through the weakest clear ones.

    A background that is uneven on a site's own scale has a site's strands, but leaves no such
    trail of stronger places. `spread` is the standard deviation of a window's count.
    """
    clear = 4 * spread + 3
    common = 2 * spread + 2
    highest = highest_between(centres, excess, centres - SHOULDER, centres + SHOULDER + 1)
    excess = excess[2 * excess > excess[highest]]  # A strong site's shoulder is no weak site.
    edges = clear * np.array([[1], [2], [4]])
    lower, upper = -np.diff(np.clip(excess - edges + 0.5, 0, 1).sum(axis=1))
    power = min(1 + np.log2((lower + 1) / (upper + 1)), _STEEPEST)
    seen = np.linspace(clear, 2 * clear)
    hidden = np.linspace(1, common)
    density = lower * hidden**-power / (np.mean(seen**-power) * clear)
    return float(np.mean(hidden * (hidden - 1) * density) * (common - 1))
