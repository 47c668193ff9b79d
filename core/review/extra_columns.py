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
    """Hand a group of them to `State.set_columns`."""

    key: str
    """Its heading in a file, and its name in the URL and the review file."""
    title: str
    help: str
    values: Callable[[Result, Ints], NDArray[Any]]
    """One for each address, which may be no peak's and come in any order. "" or NaN is none."""
    kind: Literal["text", "whole", "number", "measure"] = "number"
    """The highest of a measure is the best, and a bare number as its filter is a least value."""
    width: int = 64
    _of_peaks: WeakKeyDictionary[Result, NDArray[Any]] = field(
        default_factory=WeakKeyDictionary, init=False, repr=False
    )

    def at(self, result: Result, addresses: Ints) -> NDArray[Any]:
        """Objects for text, else floats. A negative address, on no contig, has no value."""
        is_text = self.kind == "text"
        known = addresses >= 0
        column = np.full(len(addresses), "" if is_text else np.nan, object if is_text else float)
        if known.any():
            column[known] = self.values(result, addresses[known])
        return column

    def whole(self, result: Result, others: Ints) -> NDArray[Any]:
        """For every peak, then for these addresses. A new verdict does not redo the peaks'."""
        if result not in self._of_peaks:
            self._of_peaks[result] = self.at(result, result.summits)
        return np.concatenate([self._of_peaks[result], self.at(result, others)])
