"""The settings of a call, their defaults and their ranges."""

from dataclasses import dataclass
from numbers import Integral, Real

from stempeak.core.support.errors import InputError

METHODS = ("paper", "refined")
DEFAULT_FDR = 0.01
DEFAULT_KERNEL_WIDTH = 801
KERNEL_WIDTHS = (51, 2001)
SHIFTS = (0, 1000)
MAX_LAMBDA_L = 1000.0


@dataclass(frozen=True)
class Settings:
    """Checked when made. An even kernel width is rounded up to odd."""

    fdr: float = DEFAULT_FDR
    lambda_l: float | None = None
    """The floor under the background rate, in tags per base; None is the IP's mean rate."""
    kernel_width: int = DEFAULT_KERNEL_WIDTH
    shift: int | None = None
    """None learns the shift from the reads."""
    method: str = "paper"
    seed: int = 0

    def __post_init__(self) -> None:
        if not (isinstance(self.fdr, Real) and 0 < self.fdr < 1):
            raise InputError(
                f"The FDR level is {self.fdr!r}. Give a number above 0 and below 1, such as 0.01."
            )
        floor = self.lambda_l
        if floor is not None and not (isinstance(floor, Real) and 0 <= floor <= MAX_LAMBDA_L):
            raise InputError(
                f"λ_L is {floor!r}. Give a rate from 0 to {MAX_LAMBDA_L:g} tags per base, such as "
                "0.001, or leave it out to use the IP's mean rate."
            )
        if self.method not in METHODS:
            raise InputError(f"The method is {self.method!r}. Choose {' or '.join(METHODS)}.")
        width = _whole("kernel width", self.kernel_width, *KERNEL_WIDTHS)
        object.__setattr__(self, "kernel_width", width | 1)
        object.__setattr__(self, "seed", _whole("seed", self.seed, 0, 2**63 - 1))
        if self.shift is not None:
            object.__setattr__(self, "shift", _whole("shift", self.shift, *SHIFTS))


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    number = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(number, Integral) and lowest <= int(number) <= highest:
        return int(number)
    raise InputError(f"The {name} is {value!r}. Give a whole number from {lowest} to {highest}.")
