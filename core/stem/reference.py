"""The whole published method in plain numpy and scipy, to be read beside the paper.

Schwartzman, Jaffe, Gavrilov and Meyer (2013), Annals of Applied Statistics 7(1):471-494.
A sequence such as IP(t) is an array with one entry for each base t of one chromosome.
`call_peaks`, at the end, runs every step.

stempeak itself does not run this file, but is tested against it. It works from sorted tag
positions, to be fast on a genome. It also trains only on sites that are clearly enriched, repeats
Algorithm 2 until the shift converges, keeps a₁ and a₂ non-negative, and estimates small p-values
by importance sampling, so that none is 0. Its docs/methods.md lists every difference.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator, make_lsq_spline

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Strands = tuple[Ints, Ints]
"""The 0-based positions of the 5' ends of a sample's forward reads, and of its reverse reads."""

OFFSETS = np.arange(-1000, 1001)
"""The window around a strong peak in which Algorithm 2 counts tags."""


# Section 2.1 and the Appendix: the shift, the peak shape and the kernel


def count_tags(positions: Ints, length: int) -> Floats:
    """Return 1 at each base that has a tag and 0 elsewhere, which drops duplicates (Appendix)."""
    counts = np.zeros(length)
    counts[positions[(positions >= 0) & (positions < length)]] = 1
    return counts


def align_strands(tags: Strands, shift: int, length: int) -> Floats:
    """Return the count at each base once both strands have moved towards 3' (Appendix)."""
    forward, reverse = tags
    return count_tags(forward + shift, length) + count_tags(reverse - shift, length)


def fit_spline(profile: Floats) -> Floats:
    """Return a least-squares cubic spline through a profile (Algorithm 2, steps 4 and 5)."""
    # The paper gives no knots. Ours are closest where the peak bends most.
    right = np.array([50, 100, 175, 275, 400, 600, 1000, 1000, 1000, 1000])
    knots = np.concatenate([-right[::-1], [0], right])
    return np.asarray(make_lsq_spline(OFFSETS, profile, knots)(OFFSETS))


def estimate_shift_and_shape(ip: Strands, length: int, n: int = 1000) -> tuple[int, Floats]:
    """Return the shift, and the peak shape at `OFFSETS`, from N strong peaks (Algorithm 2)."""
    # Steps 1 and 2: find the N highest maxima, with a tentative shift and a tentative kernel.
    gaussian = np.exp(-0.5 * (np.arange(-200, 201) / 50) ** 2)
    smoothed = smooth(align_strands(ip, 100, length), gaussian / gaussian.sum())
    t = local_maxima(smoothed)
    t = t[(t + OFFSETS[0] >= 0) & (t + OFFSETS[-1] < length)]
    strong = t[np.argsort(-smoothed[t], kind="stable")[:n]]
    windows = strong[:, None] + OFFSETS

    # Step 3: average each strand's unshifted tags over the windows around those maxima.
    forward = count_tags(ip[0], length)[windows].mean(axis=0)
    reverse = count_tags(ip[1], length)[windows].mean(axis=0)

    # Step 4: the strands' modes lie two shifts apart.
    shift = round(float(fit_spline(reverse).argmax() - fit_spline(forward).argmax()) / 2)

    # Step 5: bring the strands together, and average the result with its mirror image.
    joint = align_strands(ip, shift, length)[windows].mean(axis=0)
    return shift, fit_spline((joint + joint[::-1]) / 2)


def make_kernel(shape: Floats, width: int = 801) -> Floats:
    """Return w: the peak shape times a quartic biweight of odd width W, with sum 1 (section 2.1).

    A kernel of the peak's own shape is the matched filter, which gives the best SNR (section 2.3).
    """
    reach = width // 2
    # Algorithm 1 needs a unimodal kernel, so the spline may not rise again away from its centre.
    right = np.minimum.accumulate(shape[OFFSETS >= 0].clip(min=0))
    s = np.arange(-reach, reach + 1)
    w = right[np.abs(s)] * (1 - (s / (reach + 1)) ** 2) ** 2
    return np.asarray(w / w.sum())


# Section 2.3: smoothing and local maxima (Algorithm 1, steps 1 and 2)


def smooth(counts: Floats, w: Floats) -> Floats:
    """Return the convolution of the counts with w: each tag adds one copy of w (equation 2).

    We leave out the equation's factor 1/W, as w has sum 1. A lone tag's height is then w's mode.
    """
    # Multiples of a power of 2 add up exactly, so rounding errors cannot make or break a tie.
    w = np.round(w * 2.0**44) / 2.0**44
    reach = len(w) // 2
    padded = np.zeros(len(counts) + 2 * reach)
    for t in np.flatnonzero(counts > 0):
        padded[t : t + len(w)] += counts[t] * w
    return padded[reach : reach + len(counts)]


def local_maxima(smoothed: Floats) -> Ints:
    """Return the bases where the sequence stops rising and next falls (section 2.3).

    A flat top counts once, at its lowest position.
    """
    steps = np.flatnonzero(smoothed[1:] != smoothed[:-1]) + 1
    rises = smoothed[steps] > smoothed[steps - 1]
    return steps[:-1][rises[:-1] & ~rises[1:]]


# Section 2.4: the local background rate


def window_average(counts: Floats, t: Ints, size: int) -> Floats:
    """Return the mean count in a window centred on each t, cut at the ends (section 2.4)."""
    total = np.concatenate([[0], np.cumsum(counts)])
    start = np.maximum(t - size // 2, 0)
    end = np.minimum(t + size // 2, len(counts))
    return np.asarray((total[end] - total[start]) / (end - start))


def control_averages(control: Floats, t: Ints) -> Floats:
    """Return the two predictors of equation 4 as columns: C's averages over 1 kb and 10 kb."""
    return np.column_stack([window_average(control, t, size) for size in (1000, 10_000)])


def fit_background(ip: Floats, control: Floats) -> Floats:
    """Return a₁ and a₂ of equation 4, by least squares on the IP's averages in 1 kb bins."""
    centres = np.arange(500, len(ip), 1000)
    response = window_average(ip, centres, 1000)
    return np.asarray(np.linalg.lstsq(control_averages(control, centres), response)[0])


# Section 2.5: p-values (Algorithm 1, step 3)


def simulate_survival(u: Floats, rate: float, w: Floats, rng: np.random.Generator) -> Floats:
    """Return F(u; λ), the share of the maxima of pure noise that reach each u (equation 6)."""
    # The paper simulates 10^5 bases or 100 tags, which is too few to resolve small p-values.
    length = max(1_000_000, round(20_000 / rate))
    x = smooth(rng.poisson(rate, length).astype(float), w)  # Equation 5.
    heights = np.sort(x[local_maxima(x)])
    return 1 - np.searchsorted(heights, u) / len(heights)


def p_values(heights: Floats, rates: Floats, w: Floats, seed: int = 0) -> Floats:
    """Return p = F(height; rate) of each maximum, from a Monte Carlo table of F (equation 7).

    The paper makes 300 short simulations, and smooths F over λ with a spline to lessen their
    noise. We make 25 long ones, and need no spline.
    """
    rng = np.random.default_rng(seed)
    lambdas = np.geomspace(0.75 * rates.min(), 1.25 * rates.max(), 25)
    u = np.geomspace(heights.min(), 1.25 * heights.max(), 200)
    table = [simulate_survival(u, rate, w, rng) for rate in lambdas]
    bilinear = RegularGridInterpolator((lambdas, u), np.array(table))
    return np.asarray(bilinear((rates, heights)))


# Section 2.6: multiple testing (Algorithm 1, step 4)


def benjamini_hochberg(p: Floats, fdr: float) -> NDArray[np.bool_]:
    """Return which of the m tests are significant at this false discovery rate (section 2.6).

    They are the k smallest p-values, where k is the last rank whose p is at most fdr * k / m.
    """
    ordered = np.sort(p)
    passing = ordered[ordered <= fdr * np.arange(1, len(p) + 1) / len(p)]
    return np.asarray(p <= passing.max(initial=-1))


class Peaks(NamedTuple):
    """The significant maxima, strongest first, and the model that they were called with."""

    positions: Ints
    p: Floats
    snr: Floats
    shift: int
    w: Floats
    a: Floats


def call_peaks(
    ip_tags: Strands, control_tags: Strands, length: int, fdr: float = 0.01, n: int = 1000
) -> Peaks:
    """Return the peaks on a chromosome of `length` bases (Algorithm 1).

    The shift and the kernel are learned from the `n` highest maxima. Lower `n` if the
    chromosome has fewer binding sites than that.
    """
    shift, shape = estimate_shift_and_shape(ip_tags, length, n)
    w = make_kernel(shape)
    ip = align_strands(ip_tags, shift, length)
    control = align_strands(control_tags, shift, length)

    # Steps 1 and 2: the candidate peaks are the local maxima of the smoothed IP.
    smoothed = smooth(ip, w)
    t = local_maxima(smoothed)
    heights = smoothed[t]

    # Step 3: test each against the local background λ₀, but never against less than λ_L.
    a = fit_background(ip, control)
    lambda_0 = control_averages(control, t) @ a  # Equation 4.
    lambda_l = ip.mean()
    p = p_values(heights, np.maximum(lambda_0, lambda_l), w)  # Equations 3 and 7.

    # Step 4: keep the significant maxima. They rank by p, and by SNR where p ties, as at 0.
    snr = np.divide(heights, lambda_0, out=np.full(len(t), np.inf), where=lambda_0 > 0)
    ranked = np.lexsort((-snr, p))
    peaks = ranked[benjamini_hochberg(p, fdr)[ranked]]
    return Peaks(t[peaks], p[peaks], snr[peaks], shift, w, a)
