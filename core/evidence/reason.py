"""One plain sentence on why a maximum was called, or was not.

A cause is named only if the maximum would have passed the threshold without it.
"""

import numpy as np

from stempeak.core.evidence.explain import Explanation
from stempeak.core.genome.counting import count_around, poisson_z
from stempeak.core.result import Result
from stempeak.core.stem.background import SMALL_WINDOW

_RAISED = 3
"""A background or a Control is high where it is this many times its usual level."""
_LEAST_Z = 4


def reason(result: Result, index: int, why: Explanation) -> str:
    """Return the sentence for the candidate with this index and this explanation."""
    signal = f"the IP signal here ({why.summit_tags:,} tag{'' if why.summit_tags == 1 else 's'})"
    fold = why.height / why.null_rate
    background = "the minimum background" if why.floored else "the background"
    if why.neighbour_rate > 0.1 * why.null_rate:
        background = "what the background and a stronger site close by would give"
    times = f"{fold:,.{0 if fold >= 10 else 1}f} times {background}"
    usual = max(result.model.mean_rate, why.lambda_l)
    is_high = why.lambda0 >= _RAISED * usual
    piled_up = is_high and _control_piles_up(result, index)

    if why.peak:
        even_so = ", although the Control is high too" if piled_up else ""
        return f"Called, because {signal} is {times}: too much to put down to chance{even_so}."
    if why.lone_tags <= 1:
        return "Not called, because the IP signal here is no higher than a single tag can make it."

    indices = np.array([index])
    address = result.candidates.addresses[indices]
    height = result.candidates.heights[indices]
    model = result.model
    alone = model.test_at(result.null, why.lambda_l, address, height, np.zeros_like)[1]
    if (why.ceiling < np.inf or why.neighbour_rate > 0) and alone[0] >= why.threshold:
        return (
            f"Not called, because {signal} cannot be told apart from the shoulder of a stronger "
            "site close by."
        )
    if model.test(result.candidates, result.null, 0.0, indices)[0] >= why.threshold:
        return (
            f"Not called, because {signal} stands out only from a low local background, and not "
            "from the minimum background that is assumed (λ_L)."
        )
    if is_high and result.null.neg_log10_p(height, np.array([usual]))[0] >= why.threshold:
        cause = "the Control piles up too" if piled_up else "the background is high"
        return f"Not called, because {cause}: {signal} is only {times}."
    return f"Not called, because {signal}, at {times}, could still be chance at this FDR level."


def _control_piles_up(result: Result, index: int) -> bool:
    """Return whether the Control has clearly more tags around a candidate than its mean gives."""
    control = result.model.control
    if not control:
        return False
    address = result.candidates.addresses[index : index + 1]
    counts, lengths = count_around(control.addresses, address, SMALL_WINDOW, result.genome)
    expected = lengths * len(control) / result.dataset.genome_size
    return bool(counts[0] >= _RAISED * expected[0] and poisson_z(counts, expected)[0] >= _LEAST_Z)
