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
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.jit import compiled

_LEVELS_PER_OCTAVE = 2048
_SEQUENCE_TAGS = 30_000
_TRUSTED_COUNT = 400  # A count this large weighs as much as the importance sampler's estimate.
_GROUPS = 8
_HALVES = 256
_DEEPEST_Z = 11.0  # About p = 1e-27; past it Chernoff's exponent alone gives the slope.
_LEAST_DRAWN_RATE = 0.05  # In modes. Below it draws would hardly ever hold a distant tag.


def log_survival(
    kernel: Kernel, chernoff: Chernoff, rate: float, heights: Floats, rng: np.random.Generator
) -> Floats:
    """log F at these rising heights, all above the kernel's mode."""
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
    """The sorted heights of the maxima in `length` bases of a stationary Poisson sequence."""
    padded = length + 2 * kernel.width
    addresses = np.sort(rng.integers(0, padded, round(rate * padded)))
    kinds = rng.choice(len(kernel.shares), len(addresses), p=kernel.shares).astype(np.uint8)
    within = (kernel.width, kernel.width + length)
    return np.sort(local_maxima(ShiftedTags(addresses, kinds), kernel, within)[1])


def _tail(
    kernel: Kernel, chernoff: Chernoff, rate: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Levels, and the chance that a given base is a maximum at or above each.

    Windows are drawn under a ladder of tilts and pooled with the balance heuristic.
    """
    mode = kernel.mode
    drawn_rate = max(rate, _LEAST_DRAWN_RATE * mode)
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

    mass = np.zeros(int(np.log2(1.5 * highest / mode + 4) * _LEVELS_PER_OCTAVE))
    lone = int(height.max())
    for rates in tilted:
        counts = rng.poisson(rates * (_GROUPS * _HALVES))
        owners = rng.integers(0, 2 * _GROUPS * _HALVES, counts.sum(), np.int16)
        _add_maxima(counts, owners, height, step_right, step_left, lone, rate / drawn_rate, mass)

    levels = mode * 2 ** (np.arange(len(mass)) / _LEVELS_PER_OCTAVE)
    knots = np.linspace(mode, levels[-1], 512)
    log_ratios = tilts[:, None] * knots - (tilted - base_rates).sum(axis=1)[:, None]
    middles = levels * 2 ** (0.5 / _LEVELS_PER_OCTAVE)
    log_ratio = np.interp(middles, knots, np.logaddexp.reduce(log_ratios))
    thinning = (1 - rate / drawn_rate) * base_rates.sum()
    mass *= np.exp(thinning - log_ratio) / (_GROUPS * _HALVES**2)
    per_base = np.cumsum(mass[::-1])[::-1]
    usable = (levels <= highest) & (per_base > 0)
    return levels[usable], per_base[usable]


@compiled
def _add_maxima(
    counts: Ints,
    owners: NDArray[np.int16],
    height: Ints,
    step_right: Ints,
    step_left: Ints,
    lone: int,
    thinning: float,
    mass: Floats,
) -> None:
    """Add to `mass`, by height, the windows whose centre is a local maximum.

    Few are, so draws are reused: two half-rate windows make a full-rate one, and every half in a
    group is paired with every half in the next.
    """
    halves = 2 * _GROUPS * _HALVES
    heights = np.zeros(halves, np.int64)
    right = np.zeros(halves, np.int64)
    left = np.zeros(halves, np.int64)
    weight = np.ones(halves)
    drawn = 0
    for offset in range(len(counts)):
        for _ in range(counts[offset]):
            half = owners[drawn]
            drawn += 1
            heights[half] += height[offset]
            right[half] += step_right[offset]
            left[half] += step_left[offset]
            weight[half] *= thinning
    is_maximum = np.empty(_HALVES, np.uint8)
    eights = is_maximum.view(np.int64)  # Most are 0, and are passed over eight at a time.
    for group in range(0, halves, 2 * _HALVES):
        first = np.uint64(group + _HALVES)
        for one in range(group, group + _HALVES):
            most_right = -right[one]
            most_left = -left[one] - 1  # Neither step may rise.
            for at in range(np.uint64(_HALVES)):
                is_maximum[at] = (right[first + at] <= most_right) & (left[first + at] <= most_left)
            for eight in range(_HALVES // 8):
                while eights[eight]:
                    bits = eights[eight]
                    lowest = int(np.float64(bits & -bits).view(np.int64) >> 52) - 1023
                    eights[eight] = bits & bits - 1
                    other = group + _HALVES + 8 * eight + lowest // 8
                    total = heights[one] + heights[other]
                    if total > lone:
                        level = int(np.log2(total / lone) * _LEVELS_PER_OCTAVE)
                        mass[min(level, len(mass) - 1)] += weight[one] * weight[other]
