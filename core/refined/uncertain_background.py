"""The refined background along the genome: the distribution of the rate at any address."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from stempeak.core.genome.addresses import Genome, contig_of
from stempeak.core.refined.dispersion import is_outlier
from stempeak.core.refined.fit_windows import Windows
from stempeak.core.refined.flanks import CONTROL, IP, Flanks
from stempeak.core.refined.fold import PLACES, Mixture
from stempeak.core.refined.gc_content import Gc, GcMap
from stempeak.core.refined.rate_distribution import RateDistribution
from stempeak.core.refined.surroundings import ring_counts
from stempeak.core.stem.background import Background, Coefficients, contigs_holding, regress
from stempeak.core.stem.background_account import Account
from stempeak.core.stem.bins import Bins, bin_averages
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.smoothing import smooth
from stempeak.core.stem.tags import ShiftedTags
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.parallel import pieces, thread_map

_MAX_WINDOWS = 200_000
_MAX_BINS = 30_000
_MIN_FOR_GC = 200  # Windows with tags.


@dataclass(frozen=True, eq=False)
class GcFit:
    """The fit with GC content, for the places that have sequence. The others keep the plain one."""

    content: GcMap
    fragment: int
    distribution: RateDistribution
    coverage: float
    """The share of the genome with reads that has sequence."""

    def __str__(self) -> str:
        """Return a description for the summary and the Model tab."""
        ranges = [
            f"{response.fold_range:.2f}-fold in the {name}"
            for name, response in zip(("IP", "Control"), self.distribution.responses, strict=True)
            if response is not None
        ]
        return (
            f"depth varies with it {' and '.join(ranges) or 'not at all'}, in the "
            f"{self.coverage:.0%} of the genome that has sequence"
        )


@dataclass(frozen=True, eq=False)
class UncertainBackground(Background):
    """λ̂₀ is the mean of a distribution. A contig with no Control tag gets a fit without it."""

    genome: Genome
    ip: ShiftedTags
    control: ShiftedTags
    kernel: Kernel
    """What the Control is smoothed with."""
    plain_distribution: RateDistribution
    gc: GcFit | None = None

    @classmethod
    def fit(
        cls, ip: ShiftedTags, control: ShiftedTags | None, genome: Genome, kernel: Kernel
    ) -> "UncertainBackground":
        """Fit the shifted tags, with the IP's kernel at its default width."""
        control = control or ip[:0]
        kernel = Kernel.from_weights(kernel.weights)
        windows = Windows.of((ip, control), genome, kernel.span, _MAX_WINDOWS)
        return cls(genome, ip, control, kernel, RateDistribution.fit(windows))

    def with_gc(self, content: GcMap, fragment: int) -> "UncertainBackground | None":
        """Return the fit with GC content for fragments this long, or None with little sequence."""
        windows = self._gc_windows(content, fragment, self.control, _MAX_WINDOWS)
        if np.count_nonzero(windows.counts[IP]) < _MIN_FOR_GC:
            return None
        return replace(
            self, gc=GcFit(content, fragment, RateDistribution.fit(windows), windows.coverage)
        )

    def with_tags(self, ip: ShiftedTags, control: ShiftedTags) -> Self:
        return replace(self, ip=ip, control=control)

    @property
    def distribution(self) -> RateDistribution:
        """Return the distribution that holds for most of the genome."""
        return (
            self.gc.distribution if self.gc and self.gc.coverage > 0.5 else self.plain_distribution
        )

    @cached_property
    def coefficients(self) -> Coefficients:
        """Return equation 4 fitted away from the peaks, only to compare with the paper's."""
        ip = self.ip.addresses
        control = (self.control or self.ip).addresses
        occupied = Bins.occupied(ip, control, self.genome)
        bins = occupied.on(contigs_holding(control, self.genome)).sample(_MAX_BINS)
        response, small, large, lengths = bin_averages(ip, control, bins, self.genome)
        expected = self.rate(bins + lengths // 2) * lengths
        variances = np.full(len(bins), self.distribution.overdispersion)
        quiet = ~is_outlier(np.rint(response * lengths).astype(np.int64), expected, variances)
        columns = np.stack([small * bool(len(self.control)), large, response, 0 * large + 1])[
            :, quiet
        ]
        return regress(np.einsum("in,jn->ij", columns, columns))

    @property
    def summary(self) -> str:
        ip, control, genome = self.distribution.level.shares
        of_control = f", {control:.0%} from the Control's" if self.distribution.folds else ""
        return f"level {ip:.0%} from the IP's flanks{of_control}, {genome:.0%} from the mean"

    @property
    def least_rate(self) -> float:
        return self.distribution.level.least

    def rate(self, addresses: Ints) -> Floats:
        rates = np.empty(len(addresses))

        def fill(piece: slice) -> None:
            for some, distribution in self.distributions(addresses[piece]):
                rates[piece][some] = distribution.mean

        thread_map(fill, pieces(len(addresses), PLACES))
        return rates

    def distributions(self, addresses: Ints) -> Iterator[tuple[Ints, Mixture]]:
        """Yield the indices of one group of the addresses after another, and their rates."""
        controlled = self._controlled[contig_of(addresses)]
        groups = [controlled, ~controlled]
        gc = self._gc_at(addresses)
        if gc is not None:
            groups = [group & known for group in groups for known in (gc.known, ~gc.known)]
        for group in groups:
            if len(some := np.flatnonzero(group)):
                own = gc[some] if gc is not None and gc.known[some[0]] else None
                distribution, flanks, counts = self._evidence(addresses[some], own is not None)
                reads = self.ip.addresses, self.control.addresses
                rings = ring_counts(*reads, addresses[some], self.kernel.span)
                yield some, distribution.given(flanks, counts, rings, self.kernel.span, own)

    def account(self, address: int) -> Account:
        at = np.array([address])
        gc = self._gc_at(at)
        gc = gc if gc is not None and gc.known[0] else None
        distribution, flanks, counts = self._evidence(at, gc is not None)
        ((_, rate),) = self.distributions(at)
        ip_tags, control_tags = flanks.counts.sum(axis=(1, 2, 3)).astype(int).tolist()
        usual = None
        if distribution.control_level is not None:
            usual = float(
                (distribution.control_level.at(flanks) * distribution.gc_factor(CONTROL, gc))[0]
            )
            usual *= self.kernel.span
        return Account(
            int(flanks.lengths.sum()),
            ip_tags,
            control_tags,
            float(distribution.level.at(flanks)[0]),
            float(counts[0]),
            usual,
            float(np.sqrt(rate.variance[0])),
            None if gc is None else float(gc.local[0]),
            float(np.mean(distribution.gc_factor(IP, gc))),
        )

    def _gc_at(self, addresses: Ints) -> Gc | None:
        gc = self.gc
        return None if gc is None else gc.content.at(addresses, self.kernel.weights, gc.fragment)

    def _gc_windows(
        self, content: GcMap, fragment: int, control: ShiftedTags, most: int
    ) -> Windows:
        width = self.kernel.span
        even = np.ones(width)
        return Windows.of(
            (self.ip, control), self.genome, width, most, lambda at: content.at(at, even, fragment)
        )

    def _evidence(self, addresses: Ints, with_gc: bool) -> tuple[RateDistribution, Flanks, Floats]:
        if self._controlled[contig_of(addresses[0])]:
            distribution = self.gc.distribution if self.gc and with_gc else self.plain_distribution
        else:
            distribution = self._alone_with_gc if with_gc else self._alone
        means = distribution.level.means
        flanks = Flanks.around(
            addresses, self.ip.addresses, self.control.addresses, self.genome, means
        )
        # This count has a Poisson's mean and variance, and weights each tag as a height does.
        return distribution, flanks, smooth(self.control, self.kernel, addresses) * self.kernel.span

    @cached_property
    def _controlled(self) -> Flags:
        return contigs_holding(self.control.addresses, self.genome)

    @cached_property
    def _alone(self) -> RateDistribution:
        if not len(self.control):
            return self.plain_distribution
        width = self.kernel.span
        return RateDistribution.fit(
            Windows.of((self.ip, self.ip[:0]), self.genome, width, _MAX_WINDOWS // 4)
        )

    @cached_property
    def _alone_with_gc(self) -> RateDistribution:
        assert self.gc is not None
        if not len(self.control):
            return self.gc.distribution
        content = self.gc.content
        fragment = self.gc.fragment
        return RateDistribution.fit(
            self._gc_windows(content, fragment, self.ip[:0], _MAX_WINDOWS // 4)
        )
