"""The refined background along the genome: the law of the rate at any address."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stempeak.core.genome.addresses import Genome, contig_of
from stempeak.core.refined.fit_windows import Windows, ring_counts
from stempeak.core.refined.flanks import CONTROL, IP, Flanks
from stempeak.core.refined.fold import Mixture
from stempeak.core.refined.rate_law import RateLaw
from stempeak.core.stem.background import Coefficients, contigs_holding
from stempeak.core.stem.kernel import Kernel
from stempeak.core.stem.smoothing import smooth
from stempeak.core.stem.tags import AlignedTags
from stempeak.core.support.arrays import Flags, Floats, Ints
from stempeak.core.support.parallel import pieces, thread_map

_MOST_WINDOWS = 300_000


@dataclass(frozen=True)
class Account:
    """The law at one place, in numbers that a reader can follow."""

    flank_length: int
    """The bases of both flanks, less other peaks."""
    flank_ip_tags: int
    flank_control_tags: int
    level: float
    control_tags: float
    """Under the kernel, each counted by its weight."""
    usual_control_tags: float | None
    """What the flanks predict for those. None with no Control."""
    spread: float
    """The law's standard deviation over its mean."""


@dataclass(frozen=True, eq=False)
class UncertainBackground:
    """λ̂₀ is the mean of the law. A contig with no Control tag gets the law with no Control."""

    genome: Genome
    ip: Ints
    control: AlignedTags
    kernel: Kernel
    """What the Control is smoothed with."""
    law: RateLaw

    @classmethod
    def fit(
        cls, ip: Ints, control: AlignedTags | None, genome: Genome, kernel: Kernel
    ) -> "UncertainBackground":
        """From the shifted tags, and the IP's kernel at its default width."""
        control = control or AlignedTags(ip[:0], np.empty(0, np.uint8))
        kernel = Kernel.from_weights(kernel.weights)
        windows = Windows.of(ip, control.addresses, genome, kernel.span, _MOST_WINDOWS)
        return cls(genome, ip, control, kernel, RateLaw.fit(windows))

    @property
    def coefficients(self) -> Coefficients:
        """The weights of the Control's near and far flanks; with no Control, of the IP's."""
        level = self.law.level
        first = 2 * (CONTROL if self.law.folds else IP)
        weights, errors = (
            level.scale * x[first : first + 2] for x in (level.weights, level.errors)
        )
        return Coefficients(*weights.tolist(), *errors.tolist())

    @property
    def least_rate(self) -> float:
        return self.law.level.least

    def rate(self, addresses: Ints) -> Floats:
        rates = np.empty(len(addresses))

        def fill(piece: slice) -> None:
            for some, law in self.laws(addresses[piece]):
                rates[piece][some] = law.mean

        thread_map(fill, pieces(len(addresses), 1 << 13))
        return rates

    def laws(self, addresses: Ints) -> Iterator[tuple[Ints, Mixture]]:
        """The law of the rate, for one group of the addresses after another, with their indices."""
        controlled = self._controlled[contig_of(addresses)]
        for group in (controlled, ~controlled):
            if len(some := np.flatnonzero(group)):
                law, flanks, counts = self._evidence(addresses[some])
                yield (
                    some,
                    law.given(
                        flanks,
                        counts,
                        ring_counts(self.control.addresses, addresses[some], self.kernel.span),
                        self.kernel.span,
                    ),
                )

    def account(self, address: int) -> Account:
        """What the law at one address rests on."""
        at = np.array([address])
        law, flanks, counts = self._evidence(at)
        ((_, rate),) = self.laws(at)
        ip_tags, control_tags = flanks.counts.sum(axis=(1, 2, 3)).astype(int).tolist()
        usual = None
        if law.control_level is not None:
            usual = float(law.control_level.at(flanks)[0]) * self.kernel.span
        return Account(
            int(flanks.lengths.sum()),
            ip_tags,
            control_tags,
            float(law.level.at(flanks)[0]),
            float(counts[0]),
            usual,
            float(np.sqrt(rate.variance[0])),
        )

    def _evidence(self, addresses: Ints) -> tuple[RateLaw, Flanks, Floats]:
        law = self.law if self._controlled[contig_of(addresses[0])] else self._alone
        means = law.level.means
        flanks = Flanks.around(addresses, self.ip, self.control.addresses, self.genome, means)
        # This count has a Poisson's mean and variance, and weighs each tag as the IP's height does.
        return law, flanks, smooth(self.control, self.kernel, addresses) * self.kernel.span

    @cached_property
    def _controlled(self) -> Flags:
        return contigs_holding(self.control.addresses, self.genome)

    @cached_property
    def _alone(self) -> RateLaw:
        if not len(self.control):
            return self.law
        width = self.kernel.span
        return RateLaw.fit(Windows.of(self.ip, self.ip[:0], self.genome, width, _MOST_WINDOWS // 4))
