"""The local background rate λ̂₀, by regression on the Control (section 2.4)."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from stempeak.core.genome.addresses import Genome, address_of, contig_of
from stempeak.core.genome.counting import count_around, rate_around
from stempeak.core.stem.background_account import Account, Term
from stempeak.core.stem.bins import LARGE_WINDOW, SMALL_WINDOW, Bins
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.parallel import pieces, thread_map


class Background(Protocol):
    """All that STEM asks of a background model (the paper's Discussion)."""

    @property
    def coefficients(self) -> "Coefficients":
        """Return the coefficients of equation 4, to be reported."""

    @property
    def summary(self) -> str:
        """Return what λ̂₀ is made of, in a few words."""

    @property
    def least_rate(self) -> float:
        """Return the rate that replaces a λ̂₀ of 0 where a positive one is needed."""

    def rate(self, addresses: Ints) -> Floats:
        """Return λ̂₀ at these addresses."""

    def with_tags(self, ip: ShiftedTags, control: ShiftedTags) -> Self:
        """Return the same fit, applied to these tags."""

    def terms(self, address: int) -> tuple[Term, ...]:
        """Return the addends of λ̂₀ at one address, if it is a sum."""
        return ()

    def account(self, address: int) -> Account | None:
        """Return the evidence for λ̂₀ at one address, if it comes from the flanks."""
        return None


@dataclass(frozen=True)
class Coefficients:
    """a₁ and a₂ of equation 4, with their standard errors."""

    a1: float
    a2: float
    a1_error: float
    a2_error: float


@dataclass(frozen=True, eq=False)
class RegressionBackground(Background):
    """Equation 4. A contig with no Control tag uses the IP's own 10 kb average instead."""

    genome: Genome
    ip: Ints
    control: Ints
    controlled: Flags
    """Whether each contig holds Control tags."""
    on_control: Coefficients | None
    on_ip: Coefficients | None
    scales: Floats
    """A factor for each contig. It is 1 but on deep ones, with their own ratio of IP to Control."""

    @classmethod
    def fit(
        cls, ip: Ints, control: Ints | None, genome: Genome, deep: Flags | None = None
    ) -> "RegressionBackground":
        """Fit the IP's 1 kb bin averages by least squares, with no intercept or negative weight.

        The `deep` contigs are left out: a few of their bins would outweigh the genome.
        """
        control = ip[:0] if control is None else control
        bins = Bins.occupied(ip, control, genome)
        controlled = contigs_holding(control, genome)
        usual = np.ones(len(controlled), bool) if deep is None else ~deep
        on_control = on_ip = None
        observed: Floats = np.zeros(len(controlled))
        fitted: Floats = np.zeros(len(controlled))
        if controlled.any():
            moments = bins.moments(ip, control, genome)
            on_control = regress(moments[usual & controlled].sum(axis=0))
            observed = moments[:, 2, 3]
            fitted = on_control.a1 * moments[:, 0, 3] + on_control.a2 * moments[:, 1, 3]
        if (contigs_holding(ip, genome) & ~controlled).any():
            moments = bins.moments(ip, ip, genome)
            moments[:, 0] = moments[:, :, 0] = 0  # The IP's own 1 kb would predict itself.
            on_ip = regress(moments[usual].sum(axis=0))
            observed = moments[:, 2, 3]
            fitted = np.where(controlled, fitted, on_ip.a2 * moments[:, 1, 3])
        apart = ~usual & (observed * fitted > 0)
        scales = np.divide(observed, fitted, out=np.ones(len(usual)), where=apart)
        return cls(genome, ip, control, controlled, on_control, on_ip, scales)

    @property
    def coefficients(self) -> Coefficients:
        return self.on_control or self.on_ip or Coefficients(0, 0, 0, 0)

    @property
    def summary(self) -> str:
        return f"a₁ {self.coefficients.a1:.3g}, a₂ {self.coefficients.a2:.3g}"

    @property
    def least_rate(self) -> float:
        """Return the rate that one Control tag in 10 kb would give."""
        return (self.coefficients.a2 or self.coefficients.a1 or 1) / LARGE_WINDOW

    def rate(self, addresses: Ints) -> Floats:
        rates = np.zeros(len(addresses))

        def fill(piece: slice) -> None:
            some = addresses[piece]
            part = rates[piece]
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

    def with_tags(self, ip: ShiftedTags, control: ShiftedTags) -> Self:
        return replace(self, ip=ip.addresses, control=control.addresses)

    def terms(self, address: int) -> tuple[Term, ...]:
        scale = float(self.scales[contig_of(address)])
        if self.on_control and self.controlled[contig_of(address)]:
            source = "Control"
            tags = self.control
            weights = _weights(self.on_control)
        else:
            source = "IP"
            tags = self.ip
            weights = _weights(self.on_ip)[1:] if self.on_ip else []
        terms = []
        for window, weight in weights:
            counts, lengths = count_around(tags, np.array([address]), window, self.genome)
            terms.append(Term(source, window, int(counts[0]), int(lengths[0]), scale * weight))
        return tuple(terms)


def contigs_holding(tags: Ints, genome: Genome) -> Flags:
    """Return whether each contig holds any of these tags."""
    return np.diff(np.searchsorted(tags, address_of(np.arange(len(genome.names) + 1), 0))) > 0


def _weights(fit: Coefficients) -> list[tuple[int, float]]:
    return [(SMALL_WINDOW, fit.a1), (LARGE_WINDOW, fit.a2)]


def regress(moments: Floats) -> Coefficients:
    """Return the non-negative least-squares coefficients, from the sums of `Bins.moments`."""
    best = Coefficients(0, 0, 0, 0)
    least_squares = moments[2, 2]
    # With two predictors, non-negative least squares is the best admissible fit of these three.
    for used in ([1], [0], [0, 1]):
        gram = moments[np.ix_(used, used)]
        if np.linalg.det(gram) <= 1e-9 * np.diag(gram).prod():
            continue
        inverse = np.linalg.inv(gram)
        weights = np.zeros(2)
        errors = np.zeros(2)
        weights[used] = inverse @ moments[used, 2]
        squares = max(moments[2, 2] - weights @ moments[:2, 2], 0)
        if weights.min() >= 0 and squares < least_squares:
            errors[used] = np.sqrt(np.diag(inverse) * squares / max(moments[3, 3] - len(used), 1))
            best = Coefficients(*weights.tolist(), *errors.tolist())
            least_squares = squares
    return best
