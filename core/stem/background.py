"""The local background rate λ̂₀, by regression on the Control (section 2.4)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from stempeak.core.genome.addresses import POSITION_MASK, Genome, address_of, contig_of
from stempeak.core.genome.counting import count_around, rate_around, runs
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.parallel import pieces, thread_map

SMALL_WINDOW = 1_000
LARGE_WINDOW = 10_000


@dataclass(frozen=True)
class Term:
    """One addend of λ̂₀ at one place: `coefficient * count / length`."""

    source: str
    """Whose tags were counted, such as "Control"."""
    window: int
    count: int
    length: int
    """The window's length, less what a contig's end cuts off."""
    coefficient: float

    @property
    def rate(self) -> float:
        """What the term adds to λ̂₀."""
        return self.coefficient * self.count / self.length


class Background(Protocol):
    """All that STEM asks of a background model (the paper's Discussion)."""

    @property
    def coefficients(self) -> "Coefficients":
        """The fit to report."""

    @property
    def least_rate(self) -> float:
        """What stands in for a λ̂₀ of 0 where a positive rate is needed."""

    def rate(self, addresses: Ints) -> Floats:
        """λ̂₀ at these addresses."""


@dataclass(frozen=True)
class Coefficients:
    """a₁ and a₂ of equation 4, with their standard errors."""

    a1: float
    a2: float
    a1_error: float
    a2_error: float


@dataclass(frozen=True, eq=False)
class RegressionBackground:
    """Equation 4. A contig with no Control tag uses the IP's own 10 kb average instead."""

    genome: Genome
    ip: Ints
    control: Ints
    controlled: Flags
    """Whether each contig holds Control tags."""
    on_control: Coefficients | None
    on_ip: Coefficients | None
    scales: Floats
    """For each contig: 1, but for a deep one, whose two samples have a ratio of their own."""

    @classmethod
    def fit(
        cls, ip: Ints, control: Ints | None, genome: Genome, deep: Flags | None = None
    ) -> "RegressionBackground":
        """Least squares of the IP's 1 kb bin averages, with no intercept and no negative weight.

        The `deep` contigs are left out: a few of their bins would outweigh the genome.
        """
        control = ip[:0] if control is None else control
        bins = occupied_bins(ip, control, genome)
        apart = bins[:0]
        if deep is not None and deep.any():
            apart, bins = bins[deep[contig_of(bins)]], bins[~deep[contig_of(bins)]]
        controlled = contigs_holding(control, genome)
        on_control = on_ip = None
        with_control = controlled[contig_of(bins)]
        if controlled.any():
            on_control = _regress(
                bins[with_control], lambda some: bin_averages(ip, control, some, genome)
            )
        if (contigs_holding(ip, genome) & ~controlled).any():

            def own_averages(some: Ints) -> tuple[Floats, Floats, Floats, Ints]:
                response, small, large, lengths = bin_averages(ip, ip, some, genome)
                return response, 0 * small, large, lengths

            on_ip = _regress(bins, own_averages)
        fitted = cls(genome, ip, control, controlled, on_control, on_ip, np.ones(len(controlled)))
        return replace(fitted, scales=fitted._scales(apart)) if len(apart) else fitted

    def _scales(self, bins: Ints) -> Floats:
        centres = np.minimum(bins + SMALL_WINDOW // 2, self.genome.last_address(bins))
        observed, fitted = (
            np.bincount(contig_of(bins), rates, len(self.scales))
            for rates in (
                rate_around(self.ip, centres, SMALL_WINDOW, self.genome),
                self.rate(centres),
            )
        )
        return np.divide(observed, fitted, out=self.scales.copy(), where=observed * fitted > 0)

    @property
    def coefficients(self) -> Coefficients:
        return self.on_control or self.on_ip or Coefficients(0, 0, 0, 0)

    @property
    def least_rate(self) -> float:
        """The rate that one Control tag in 10 kb would give."""
        return (self.coefficients.a2 or self.coefficients.a1 or 1) / LARGE_WINDOW

    def rate(self, addresses: Ints) -> Floats:
        rates = np.zeros(len(addresses))

        def fill(piece: slice) -> None:
            some, part = addresses[piece], rates[piece]
            if self.on_control:
                for window, weight in _weights(self.on_control):
                    part += weight * rate_around(self.control, some, window, self.genome)
            if self.on_ip:
                alone = ~self.controlled[contig_of(some)]
                own = rate_around(self.ip, some[alone], LARGE_WINDOW, self.genome)
                part[alone] = self.on_ip.a2 * own
            part *= self.scales[contig_of(some)]

        thread_map(fill, pieces(len(addresses), 1 << 15))
        return rates

    def terms(self, address: int) -> tuple[Term, ...]:
        """How λ̂₀ at one address adds up."""
        scale = float(self.scales[contig_of(address)])
        if self.on_control and self.controlled[contig_of(address)]:
            source, tags, weights = "Control", self.control, _weights(self.on_control)
        else:
            source, tags = "IP", self.ip
            weights = _weights(self.on_ip)[1:] if self.on_ip else []
        terms = []
        for window, weight in weights:
            counts, lengths = count_around(tags, np.array([address]), window, self.genome)
            terms.append(Term(source, window, int(counts[0]), int(lengths[0]), scale * weight))
        return tuple(terms)


def contigs_holding(tags: Ints, genome: Genome) -> Flags:
    """Whether each contig holds any of these tags."""
    return np.diff(np.searchsorted(tags, address_of(np.arange(len(genome.names) + 1), 0))) > 0


def occupied_bins(ip: Ints, control: Ints, genome: Genome) -> Ints:
    """The first address of each 1 kb bin with a tag in its 10 kb window. Others add nothing."""
    firsts, lasts = [], []
    for tags in (ip, control):  # Tags that follow closely make one stretch of bins.
        gaps = np.flatnonzero(np.diff(tags) > LARGE_WINDOW)
        firsts += [tags[:1], tags[gaps + 1]]
        lasts += [tags[gaps], tags[-1:]]
    # Starts and ends, each sorted, pair up into stretches that cover the same bases.
    first, last = np.sort(np.concatenate(firsts)), np.sort(np.concatenate(lasts))
    margin = (LARGE_WINDOW - SMALL_WINDOW) // 2
    origins = first & ~POSITION_MASK
    starts = np.maximum(first - margin - origins, 0) // SMALL_WINDOW * SMALL_WINDOW + origins
    ends = np.minimum(last + margin, genome.last_address(last)) - origins
    ends = (ends // SMALL_WINDOW + 1) * SMALL_WINDOW + origins
    np.maximum(starts[1:], ends[:-1], out=starts[1:])
    return runs(starts, (ends - starts) // SMALL_WINDOW, SMALL_WINDOW)


def bin_averages(
    ip: Ints, control: Ints, bins: Ints, genome: Genome
) -> tuple[Floats, Floats, Floats, Ints]:
    """For each bin: IP and Control tags per base, the Control's over 10 kb, and its length."""
    centres = bins + SMALL_WINDOW // 2
    counts, lengths = count_around(ip, centres, SMALL_WINDOW, genome)
    small = rate_around(control, centres, SMALL_WINDOW, genome)
    return counts / lengths, small, rate_around(control, centres, LARGE_WINDOW, genome), lengths


def _weights(fit: Coefficients) -> list[tuple[int, float]]:
    return [(SMALL_WINDOW, fit.a1), (LARGE_WINDOW, fit.a2)]


def _regress(
    bins: Ints, averages: Callable[[Ints], tuple[Floats, Floats, Floats, Ints]]
) -> Coefficients:
    def products(piece: slice) -> Floats:
        response, small, large, lengths = averages(bins[piece])
        columns = np.stack([small, large, response])
        # The short last bin of a contig counts by its length.
        weights = lengths / SMALL_WINDOW
        return np.einsum("in,jn->ij", columns * weights, columns)

    moments = sum(thread_map(products, pieces(len(bins), 1 << 15)), np.zeros((3, 3)))
    best = Coefficients(0, 0, 0, 0)
    least_squares = moments[2, 2]
    # With two predictors, non-negative least squares is the best admissible fit of these three.
    for used in ([1], [0], [0, 1]):
        gram = moments[np.ix_(used, used)]
        if np.linalg.det(gram) <= 1e-9 * np.diag(gram).prod():
            continue
        inverse = np.linalg.inv(gram)
        weights, errors = np.zeros(2), np.zeros(2)
        weights[used] = inverse @ moments[used, 2]
        squares = max(moments[2, 2] - weights @ moments[:2, 2], 0)
        if weights.min() >= 0 and squares < least_squares:
            errors[used] = np.sqrt(np.diag(inverse) * squares / max(len(bins) - len(used), 1))
            best, least_squares = Coefficients(*weights.tolist(), *errors.tolist()), squares
    return best
