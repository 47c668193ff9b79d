"""Columns that annotations add to the peak table and to its exports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from stempeak.core.result import Result
from stempeak.core.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class ExtraColumn:
    """A column of the peak table whose values are computed from the rows' addresses."""

    key: str
    """Its heading in a file, and its name in the URL and the review file."""
    title: str
    help: str
    values: Callable[[Result, Ints], NDArray[Any]]
    """Returns a value for each address, peak or not, in any order; "" or NaN if there is none."""
    kind: Literal["text", "whole", "number", "measure"] = "number"
    """For a measure higher is better, so a bare number in its filter is a minimum."""
    width: int = 64
    _of_peaks: WeakKeyDictionary[Result, NDArray[Any]] = field(
        default_factory=WeakKeyDictionary, init=False, repr=False
    )

    def at(self, result: Result, addresses: Ints) -> NDArray[Any]:
        """Return the value at each address. A negative address is on no contig, and has none."""
        is_text = self.kind == "text"
        known = addresses >= 0
        column = np.full(len(addresses), "" if is_text else np.nan, object if is_text else float)
        if known.any():
            column[known] = self.values(result, addresses[known])
        return column

    def whole(self, result: Result, others: Ints) -> NDArray[Any]:
        """Return the values of all peaks, which are cached, and then those at `others`."""
        if result not in self._of_peaks:
            self._of_peaks[result] = self.at(result, result.summits)
        return np.concatenate([self._of_peaks[result], self.at(result, others)])
