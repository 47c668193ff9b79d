"""Monte Carlo estimates of F(u; λ), equation 6, at one rate.

The body comes from one long Poisson sequence, as in section 2.5. The tail comes from importance
sampling, as section 5.2 suggests.
"""

import numpy as np
from numpy.typing import NDArray

from stempeak.core.stem.chernoff import Chernoff
from stempeak.core.stem.kernel import UNIT, Kernel
from stempeak.core.stem.maxima import local_maxima
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.stem.tuned import window_pairs
from stempeak.core.stem.tuned.window_pairs import GROUPS, HALVES, LEVELS_PER_OCTAVE
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import replaced_by

_SEQUENCE_TAGS = 30_000
_TRUSTED_COUNT = 400  # A count this large has the weight of the importance sampler's estimate.
_DEEPEST_Z = 11.0  # About p = 1e-27; past it Chernoff's exponent alone gives the slope.
_MIN_DRAWN_RATE = 0.05  # In modes. Below it draws would hardly ever hold a distant tag.


def log_survival(
    kernel: Kernel, chernoff: Chernoff, rate: float, heights: Floats, rng: np.random.Generator
) -> Floats:
    """Return log F at these rising heights, all above the kernel's mode."""
    length = int(_SEQUENCE_TAGS / rate)
    maxima = _sequence_maxima(kernel, rate, length, rng)
    counts = len(maxima) - np.searchsorted(maxima, heights)
    body = np.log(np.maximum(counts, 1) / len(maxima))

    levels, per_base = _tail(kernel, chernoff, rate, rng)
    excess = np.log(per_base * length / len(maxima)) - chernoff.log_bound(levels, rate)
    # F has steps near whole numbers of tags; the far tail follows their mean, not the last one.
    beyond = excess[levels > levels[-1] - kernel.mode].mean()
    tail = np.interp(heights, levels, excess, right=beyond) + chernoff.log_bound(heights, rate)

    trust = counts**2 / (counts**2 + _TRUSTED_COUNT**2)
    return trust * body + (1 - trust) * tail


def _sequence_maxima(kernel: Kernel, rate: float, length: int, rng: np.random.Generator) -> Floats:
    """Return the sorted heights of the maxima in `length` bases of a Poisson sequence."""
    padded = length + 2 * kernel.width
    addresses = np.sort(rng.integers(0, padded, round(rate * padded)))
    kinds = rng.choice(len(kernel.shares), len(addresses), p=kernel.shares).astype(np.uint8)
    within = (kernel.width, kernel.width + length)
    return np.sort(local_maxima(ShiftedTags(addresses, kinds), kernel, within)[1])


def _tail(
    kernel: Kernel, chernoff: Chernoff, rate: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return levels, and the probability that a given base is a maximum at or above each.

    Windows are drawn under a ladder of tilts and pooled with the balance heuristic.
    """
    mode = kernel.mode
    drawn_rate = max(rate, _MIN_DRAWN_RATE * mode)
    lowest = max(float(chernoff.height(np.array(1.5), rate)), mode)
    highest = float(chernoff.height(np.array(_DEEPEST_Z), rate))
    # The square root of a height has about the same spread under every tilt.
    means = mode * np.arange(np.sqrt(lowest / mode), np.sqrt(highest / mode) + 0.6, 0.6) ** 2
    tilts = chernoff.tilt(means, drawn_rate)

    units = np.pad(kernel.units, ((0, 0), (2, 2)))
    height = units[:, 1:-1].ravel()
    step_right = units[:, :-2].ravel() - height
    step_left = units[:, 2:].ravel() - height
    base_rates = drawn_rate * np.repeat(kernel.shares, kernel.width + 2)
    tilted = base_rates * np.exp(tilts[:, None] * (height * UNIT))

    mass = np.zeros(int(np.log2(1.5 * highest / mode + 4) * LEVELS_PER_OCTAVE))
    lone = int(height.max())
    for rates in tilted:
        counts = rng.poisson(rates * (GROUPS * HALVES))
        owners = rng.integers(0, 2 * GROUPS * HALVES, counts.sum(), np.int16)
        add_maxima(counts, owners, height, step_right, step_left, lone, rate / drawn_rate, mass)

    levels = mode * 2 ** (np.arange(len(mass)) / LEVELS_PER_OCTAVE)
    knots = np.linspace(mode, levels[-1], 512)
    log_ratios = tilts[:, None] * knots - (tilted - base_rates).sum(axis=1)[:, None]
    middles = levels * 2 ** (0.5 / LEVELS_PER_OCTAVE)
    log_ratio = np.interp(middles, knots, np.logaddexp.reduce(log_ratios))
    thinning = (1 - rate / drawn_rate) * base_rates.sum()
    mass *= np.exp(thinning - log_ratio) / (GROUPS * HALVES**2)
    per_base = np.cumsum(mass[::-1])[::-1]
    usable = (levels <= highest) & (per_base > 0)
    return levels[usable], per_base[usable]


@replaced_by(window_pairs.add_maxima)
def add_maxima(
    counts: Ints,
    owners: NDArray[np.int16],
    height: Ints,
    step_right: Ints,
    step_left: Ints,
    lone: int,
    thinning: float,
    mass: Floats,
) -> None:
    """Add to `mass`, by height, the weight of each window whose centre is a local maximum.

    Few are, so draws are reused: two half-rate windows make a full-rate one, and every half in a
    group is paired with every half in the next. `counts` are the tags at each offset, and `owners`
    gives the half that each tag belongs to.
    """
    offsets = np.repeat(np.arange(len(counts)), counts)

    def of_pairs(values: Ints) -> Ints:
        sums = np.zeros((GROUPS, 2, HALVES), np.int64)
        np.add.at(sums.ravel(), owners, values[offsets])
        return sums[:, 0, :, None] + sums[:, 1, None, :]

    heights = of_pairs(height)
    is_maximum = (of_pairs(step_right) <= 0) & (of_pairs(step_left) < 0) & (heights > lone)
    levels = (np.log2(heights[is_maximum] / lone) * LEVELS_PER_OCTAVE).astype(np.int64)
    tags = of_pairs(np.ones_like(height))[is_maximum]
    np.add.at(mass, np.minimum(levels, len(mass) - 1), thinning**tags)
