"""Why one maximum was called, or was not: each number from its tags to its q-value."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.counting import count_between
from stempeak.core.result import Result
from stempeak.core.stem.background_account import Account, Term
from stempeak.core.stem.tags import FORWARD, REVERSE
from stempeak.core.support.arrays import Floats, Ints

_CURVE_POINTS = 80
_FAR = 1 << 62
_MAX_DOUBLINGS = 30


@dataclass(frozen=True, eq=False)
class Explanation:
    """The numbers behind one maximum's test. Positions are 0-based, and rates in tags per base."""

    chrom: str
    position: int
    interval: tuple[int, int] | None
    """The summit's 95% interval, half-open, if the method gives one."""
    peak: int | None
    """The n of `NAME_peak_<n>`, or None if the maximum is not called."""
    tags: int
    """The number of IP tags under the kernel."""
    summit_tags: int
    """Those of them that `summit_tags` counts."""
    forward: int
    reverse: int
    height: float
    lone_tags: float
    """The height, as a multiple of a single tag's. At 1 or less, p is 1."""
    terms: tuple[Term, ...]
    """The addends of λ̂₀, in the paper's method."""
    account: Account | None
    """What λ̂₀ rests on, in the refined method."""
    lambda0: float
    lambda_l: float
    neighbour_rate: float
    null_rate: float
    """What the height was tested against: λ̂₀ or its floor, plus the neighbours."""
    ceiling: float
    """The highest -log10 p that stronger sites close by allow. At 0 it is only their flank."""
    snr: float
    neg_log10_p: float
    neg_log10_q: float
    """q is also the FDR level at which the call flips: a peak at q and above, none below."""
    threshold: float
    curve_heights: Floats
    curve_scores: Floats
    """The null curve: -log10 p at each of `curve_heights`, past this height and the threshold."""

    @property
    def capped(self) -> bool:
        """Whether it is the ceiling, and not the height, that sets p."""
        return self.neg_log10_p >= self.ceiling - 1e-6

    @property
    def floored(self) -> bool:
        """Whether the floor λ_L replaced λ̂₀ (equation 3)."""
        return self.lambda_l > self.lambda0


def explain(result: Result, index: int) -> Explanation:
    """Return the explanation of the candidate with this index."""
    indices = np.array([index])
    row = {name: column.item(0) for name, column in result.candidate_columns(indices).items()}
    address = int(result.candidates.addresses[index])
    reach = result.kernel.reach
    first, last = np.searchsorted(result.model.ip.addresses, [address - reach, address + reach + 1])
    kinds = result.model.ip.kinds[first:last]
    heights = np.linspace(0, _curve_end(result, index, row["height"]), _CURVE_POINTS)
    background = result.model.background
    return Explanation(
        chrom=row["chrom"],
        position=row["position"],
        interval=(row["summit_start"], row["summit_end"]) if "summit_start" in row else None,
        peak=int(np.searchsorted(result.peaks, index)) + 1 if row["significant"] else None,
        tags=len(kinds),
        summit_tags=int(summit_tags(result, np.array([address]))[0]),
        forward=int(np.count_nonzero(kinds == FORWARD)),
        reverse=int(np.count_nonzero(kinds == REVERSE)),
        height=row["height"],
        lone_tags=row["height"] / result.kernel.mode,
        terms=background.terms(address),
        account=background.account(address),
        lambda0=row["lambda0"],
        lambda_l=result.lambda_l,
        neighbour_rate=float(result.candidates.neighbour_rates(indices)[0]),
        null_rate=float(result.null_rates(indices)[0]),
        ceiling=float(result.candidates.ceilings(indices)[0]),
        snr=row["snr"],
        neg_log10_p=row["neg_log10_p"],
        neg_log10_q=row["neg_log10_q"],
        threshold=result.threshold,
        curve_heights=heights,
        curve_scores=result.null_curve(index, heights),
    )


def summit_tags(result: Result, addresses: Ints) -> Ints:
    """Return the IP tags in the interval that a peak at each address has, or would have."""
    reach = result.kernel.core_reach
    peaks = np.concatenate([[-_FAR], result.summits, [_FAR]])
    before = peaks[np.searchsorted(peaks, addresses) - 1]
    after = peaks[np.searchsorted(peaks, addresses, "right")]
    starts = np.maximum(addresses - reach, (before + addresses) // 2 + 1)
    ends = np.minimum(addresses + reach, (addresses + after) // 2) + 1
    return count_between(result.model.ip.addresses, starts, ends)


def maximum_near(result: Result, address: int) -> int | None:
    """Return the candidate at an address; else the nearest peak, or highest maximum, close by."""
    addresses = result.candidates.addresses
    reach = max(result.kernel.core_reach, 50)
    near = np.arange(*np.searchsorted(addresses, [address - reach, address + reach + 1]))
    if not len(near):
        return None
    distances = np.abs(addresses[near] - address)
    preferred = (distances == 0) | result.is_peak(near)
    if preferred.any():
        return int(near[preferred][distances[preferred].argmin()])
    return int(near[result.candidates.heights[near].argmax()])


def _curve_end(result: Result, index: int, height: float) -> float:
    """Return a height beyond both this one and the threshold, to draw the null curve up to."""
    ends = 1.2 * max(height, result.kernel.mode) * np.sqrt(2) ** np.arange(_MAX_DOUBLINGS)
    enough = result.null_curve(index, ends) >= 1.2 * result.threshold  # A ceiling may forbid it.
    return float(ends[enough.argmax()])
