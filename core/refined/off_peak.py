"""A background fitted away from the peaks, with a measure of how uncertain it is."""

from dataclasses import dataclass

import numpy as np

from stempeak.core.genome.addresses import Genome
from stempeak.core.genome.counting import count_around, count_between, poisson_z
from stempeak.core.refined.dispersion import WINDOW, Uncertainty
from stempeak.core.stem.background import (
    LARGE_WINDOW,
    SMALL_WINDOW,
    Coefficients,
    RegressionBackground,
    Term,
    occupied_bins,
)
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.parallel import pieces, thread_map

_PILE_WINDOWS = (300, SMALL_WINDOW)
_PILE_Z = 3.5
_PILE_TAGS = 4
_ROUNDS = 3
_MOST_BINS = 120_000
_RUN = 256  # Bins are sampled in runs, so that a peak also masks the bins beside it.


@dataclass(frozen=True, eq=False)
class OffPeakBackground:
    """Equation 4, raised to the Control's own level where the Control piles up.

    Away from the peaks a₁ is small, so the regression alone would let a shared pile-up through.
    """

    regression: RegressionBackground
    uncertainty: Uncertainty
    typical_rate: float
    """The IP's mean rate away from the peaks."""

    @classmethod
    def fit(cls, ip: Ints, control: Ints | None, genome: Genome) -> "OffPeakBackground":
        """Fit, mask what stands out from the fit and its uncertainty, and fit again."""
        control = ip[:0] if control is None else control
        bins = occupied_bins(ip, control, genome)
        bins = bins[np.arange(len(bins)) // _RUN % (1 + len(bins) // _MOST_BINS) == 0]
        windows = (bins[:, None] + np.arange(0, SMALL_WINDOW, WINDOW)).ravel()
        counts = count_between(ip, windows, windows + WINDOW).reshape(len(bins), -1)
        totals = counts.sum(axis=1)
        fullest = (counts[:, 1:] + counts[:, :-1]).max(axis=1)
        centres = np.minimum(bins + SMALL_WINDOW // 2, genome.last_address(bins))
        predictors = count_between(control if len(control) else ip, bins, bins + SMALL_WINDOW)
        leverage = 3 * (predictors.mean() + 1) / SMALL_WINDOW

        quiet = np.ones(len(bins), bool)
        for _ in range(_ROUNDS):
            regression = RegressionBackground.fit_bins(ip, control, genome, bins[quiet], leverage)
            typical = max(totals[quiet].sum(), 1) / quiet.sum() / SMALL_WINDOW
            rates = regression.rate(centres)
            usual = quiet & (rates >= typical / 2)  # Lower rates are tested at λ_L instead.
            uncertainty = Uncertainty.fit(counts[usual], rates[usual], _sampling(regression))
            peaks = bins[uncertainty.stands_out(fullest, np.maximum(rates, typical), 2 * WINDOW)]
            clear = count_between(peaks, bins - SMALL_WINDOW, bins + SMALL_WINDOW + 1) == 0
            quiet = clear if totals[clear].any() else quiet
        return cls(regression, uncertainty, float(typical))

    @property
    def coefficients(self) -> Coefficients:
        return self.regression.coefficients

    @property
    def least_rate(self) -> float:
        return self.regression.least_rate

    def rate(self, addresses: Ints) -> Floats:
        rates = self.regression.rate(addresses)

        def raise_piles(piece: slice) -> None:
            counts = self._control_around(addresses[piece], SMALL_WINDOW)[0]
            some = piece.start + np.flatnonzero(counts >= _PILE_TAGS)
            smooth = rates[some]
            for window in _PILE_WINDOWS:
                where, levels = self._piles(addresses[some], smooth, window)
                rates[some[where]] = np.maximum(rates[some[where]], levels)

        thread_map(raise_piles, pieces(len(addresses), 1 << 15))
        return rates

    def terms(self, address: int) -> tuple[Term, ...]:
        at = np.array([address])
        smooth = self.regression.rate(at)
        piles = []
        for window in _PILE_WINDOWS:
            for level in self._piles(at, smooth, window)[1]:
                count, length = (int(each[0]) for each in self._control_around(at, window))
                weight = float(level - smooth[0]) * length / count
                piles.append(Term("Control pile-up", window, count, length, weight))
        return (*self.regression.terms(address), *sorted(piles, key=lambda term: term.rate)[-1:])

    def _piles(self, addresses: Ints, smooth: Floats, window: int) -> tuple[Ints, Floats]:
        """Which addresses have far more Control tags than `smooth` implies, and the rate there."""
        fit = self.regression.on_control
        if fit is None or fit.a1 + fit.a2 == 0:
            return addresses[:0], smooth[:0]
        scale = fit.a1 + fit.a2
        counts, lengths = self._control_around(addresses, window)
        some = np.flatnonzero(counts >= _PILE_TAGS)
        expected = np.maximum(smooth[some], self.typical_rate) / scale * lengths[some]
        some = some[poisson_z(counts[some], expected) >= _PILE_Z]
        # One standard error up, since this count alone now carries the estimate.
        return some, scale * (counts[some] + np.sqrt(counts[some])) / lengths[some]

    def _control_around(self, addresses: Ints, window: int) -> tuple[Ints, Ints]:
        return count_around(self.regression.control, addresses, window, self.regression.genome)


def _sampling(regression: RegressionBackground) -> float:
    """The Poisson variance of λ̂₀ over its mean. The small window lies within the large one."""
    a1, a2 = regression.coefficients.a1, regression.coefficients.a2
    return (a1**2 / SMALL_WINDOW + (a2**2 + 2 * a1 * a2) / LARGE_WINDOW) / (a1 + a2 or 1)
