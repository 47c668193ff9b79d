"""One plain sentence on why a maximum was called, or was not.

A cause is named only after testing the maximum again without it.
"""

import numpy as np

from stempeak.core.evidence.explain import Explanation
from stempeak.core.genome.counting import count_around, poisson_z
from stempeak.core.result import Result
from stempeak.core.stem.background import SMALL_WINDOW
from stempeak.core.stem.kernel import SHAPE_REACH
from stempeak.core.support.arrays import Ints

_HIGH = 3
"""A background or a Control is high where it is this many times its usual level."""
_MIN_Z = 4
_PLACES = 100
"""A usual level is the median at this many maxima: a mean would depend on the genome's size."""


def reason(result: Result, index: int, why: Explanation) -> str:
    """Return the sentence for the candidate with this index and this explanation."""
    signal = f"the IP signal here ({why.summit_tags:,} tag{'' if why.summit_tags == 1 else 's'})"
    fold = why.height / why.null_rate
    background = "the minimum background" if why.floored else "the background"
    if why.neighbour_rate > 0.1 * why.null_rate:
        background = "what the background and a stronger neighbour would give"
    times = f"{fold:,.{0 if fold >= 10 else 1}f} times {background}"
    places = np.unique(np.linspace(0, len(result.candidates) - 1, _PLACES).astype(np.int64))
    usual = max(float(np.median(result.candidates.estimates(places)[0])), why.lambda_l)
    is_high = why.lambda0 >= _HIGH * usual > 0
    piled_up = is_high and _control_piles_up(result, index, places)

    if why.peak:
        even_so = ", although the Control is high too" if piled_up else ""
        return f"Called, because {signal} is {times}: too much to put down to chance{even_so}."
    if why.lone_tags <= 1:
        return "Not called, because the IP signal here is no higher than a single tag can make it."
    # The fit also puts sites in a pile-up, so only a neighbour that is called is named as one.
    distances = np.abs(result.summits - result.candidates.addresses[index])
    beside_peak = distances.min(initial=SHAPE_REACH) < SHAPE_REACH
    if beside_peak and _is_shoulder(result, index, why):
        return (
            f"Not called, because {signal} cannot be told apart from the shoulder of a stronger "
            "site close by."
        )
    if result.model.test(result.candidates, result.null, 0, np.array([index]))[0] >= why.threshold:
        return (
            f"Not called, because {signal} stands out only from a low local background, and not "
            "from the minimum background that is assumed (λ_L)."
        )
    own_height = why.height - why.neighbour_rate if beside_peak else why.height
    if is_high and _would_pass(result, own_height, usual):
        cause = "the Control piles up too" if piled_up else "the background is high"
        return f"Not called, because {cause}: {signal} is only {times}."
    return f"Not called, because {signal}, at {times}, could still be chance at this FDR level."


def _is_shoulder(result: Result, index: int, why: Explanation) -> bool:
    """Return whether stronger sites give most of the height, or alone keep it from passing."""
    if why.ceiling == np.inf and why.neighbour_rate == 0:
        return False
    address = result.candidates.addresses[index : index + 1]
    height = np.array([why.height])
    _, alone = result.model.test_at(result.null, why.lambda_l, address, height, np.zeros_like)
    return bool(alone[0] >= why.threshold or why.neighbour_rate > why.height / 2)


def _would_pass(result: Result, height: float, rate: float) -> bool:
    """Return whether a maximum of this height would pass on this background.

    The method's own test may be stricter than the Poisson one, so a lower peak must exist too.
    """
    if len(result.peaks) and height < result.peak_columns["height"].min():
        return False
    score = result.null.neg_log10_p(np.array([height]), np.array([rate]))[0]
    return bool(score >= result.threshold)


def _control_piles_up(result: Result, index: int, others: Ints) -> bool:
    """Return whether the Control has clearly more tags at a candidate than at the others."""
    control = result.model.control
    if not control:
        return False
    addresses = result.candidates.addresses[np.append(index, others)]
    counts, _ = count_around(control.addresses, addresses, SMALL_WINDOW, result.genome)
    usual = max(float(np.median(counts[1:])), 1)
    return bool(counts[0] >= _HIGH * usual and poisson_z(counts[:1], usual)[0] >= _MIN_Z)
