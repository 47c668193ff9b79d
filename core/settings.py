"""The settings of a call, their defaults and their ranges."""

from dataclasses import asdict, dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal, get_args

from stempeak.core.support.errors import InputError

Method = Literal["paper", "refined"]
METHODS: tuple[str, ...] = get_args(Method)
GC_METHODS = ("refined",)
"""The methods whose background can allow for GC content."""
DEFAULT_FDR = 0.01
DEFAULT_KERNEL_WIDTH = 801
KERNEL_WIDTHS = (51, 2001)
SHIFTS = (0, 1000)
MAX_LAMBDA_L = 1000.0


@dataclass(frozen=True)
class Settings:
    """The settings of a call, checked when made. An even kernel width is rounded up to odd."""

    fdr: float = DEFAULT_FDR
    lambda_l: float | None = None
    """The floor under the background rate, in tags per base; None is the IP's mean rate."""
    kernel_width: int = DEFAULT_KERNEL_WIDTH
    shift: int | None = None
    """None learns the shift from the reads."""
    method: str = "paper"
    seed: int = 0
    gc: bool = False
    """Whether GC content enters the refined background."""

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
        if self.gc not in (True, False):
            raise InputError(f"gc is {self.gc!r}. Give True or False.")
        if self.gc and self.method not in GC_METHODS:
            raise InputError(
                "GC content (--gc) enters only the refined method's background. Give --method "
                "refined too, or leave --gc out."
            )
        object.__setattr__(self, "gc", bool(self.gc))
        width = _whole("kernel width", self.kernel_width, *KERNEL_WIDTHS)
        object.__setattr__(self, "kernel_width", width | 1)
        object.__setattr__(self, "seed", _whole("seed", self.seed, 0, 2**63 - 1))
        if self.shift is not None:
            object.__setattr__(self, "shift", _whole("shift", self.shift, *SHIFTS))

    def changed(self, **changes: Any) -> "Settings":
        """Return a copy with these changes. A method that cannot use `gc` turns it off."""
        if changes.get("method", self.method) not in GC_METHODS:
            changes = {"gc": False, **changes}
        return replace(self, **changes)

    def rounding_notes(self, asked_width: int | None) -> list[str]:
        """Return a note if the kernel width that was asked for has been rounded."""
        if asked_width in (None, self.kernel_width):
            return []
        return [f"The kernel width must be odd, so it is rounded up to {self.kernel_width}."]

    @property
    def notes(self) -> list[str]:
        """Return notes on settings that may not mean what the user thinks."""
        apart = "--shift 0 leaves the strands apart. Unlike in MACS3, it is not the default."
        return [apart] if self.shift == 0 else []

    def stored(self) -> dict[str, Any]:
        """Return the settings for a file. Earlier releases do not know `gc`, so off is left out."""
        return {name: value for name, value in asdict(self).items() if name != "gc" or value}


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    number = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(number, Integral) and lowest <= int(number) <= highest:
        return int(number)
    raise InputError(f"The {name} is {value!r}. Give a whole number from {lowest} to {highest}.")
