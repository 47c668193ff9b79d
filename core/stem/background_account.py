"""What λ̂₀ rests on at one place, in numbers that a reader can follow."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Term:
    """One addend of equation 4: `coefficient * count / length`."""

    source: str
    """Whose tags were counted, such as "Control"."""
    window: int
    count: int
    length: int
    """The window's length, less what a contig's end cuts off."""
    coefficient: float

    @property
    def rate(self) -> float:
        """Return what the term adds to λ̂₀."""
        return self.coefficient * self.count / self.length


@dataclass(frozen=True)
class Account:
    """The evidence for a rate that is estimated from the flanks, and its uncertainty."""

    flank_length: int
    """The bases of both flanks, less other peaks."""
    flank_ip_tags: int
    flank_control_tags: int
    level: float
    control_tags: float
    """The Control's tags under the kernel, each counted by its weight."""
    usual_control_tags: float | None
    """What the flanks predict for `control_tags`. None with no Control."""
    spread: float
    """The rate's coefficient of variation."""
    gc: float | None = None
    """The share of G and C in the fragments here, if it was used."""
    gc_factor: float = 1.0
