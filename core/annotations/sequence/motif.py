"""A motif as a score matrix, and the exact p-values of its scores (section 3.1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError

DEFAULT_MOTIF_P = 1e-4

_PSEUDOCOUNT = 0.1  # Shared between the four bases, as in FIMO.
_STEPS_PER_BIT = 1000
_PAIRS = {"AC": "M", "AG": "R", "AT": "W", "CG": "S", "CT": "Y", "GT": "K"}


@dataclass(frozen=True, eq=False)
class Motif:
    """A count matrix, scored against equal base frequencies."""

    identifier: str
    name: str
    counts: Floats
    """A row for each position; columns A, C, G and T."""
    notes: tuple[str, ...] = ()
    """What was skipped or guessed in reading its file."""

    def __len__(self) -> int:
        return len(self.counts)

    def __str__(self) -> str:
        return self.identifier if self.name == self.identifier else f"{self.identifier} {self.name}"

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each base at each position. A pseudocount keeps it above 0."""
        counts = self.counts + _PSEUDOCOUNT / 4
        return counts / counts.sum(axis=1, keepdims=True)

    @cached_property
    def consensus(self) -> str:
        """The IUPAC consensus: a base that is twice the next, or two that make up 75%, or N."""
        letters = []
        for row in self.probabilities:
            first, second = np.argsort(-row, kind="stable")[:2]
            if row[first] >= max(0.5, 2 * row[second]):
                letters.append("ACGT"[first])
            else:
                pair = "".join(sorted("ACGT"[first] + "ACGT"[second]))
                letters.append(_PAIRS[pair] if row[first] + row[second] >= 0.75 else "N")
        return "".join(letters)

    @cached_property
    def scores(self) -> Ints:
        """Log-odds in thousandths of a bit, above each position's worst base.

        They are whole numbers, so the scan and the p-values see the very same sums.
        """
        bits = np.log2(self.counts + _PSEUDOCOUNT / 4)
        return np.rint((bits - bits.min(axis=1, keepdims=True)) * _STEPS_PER_BIT).astype(np.int64)

    @cached_property
    def survival(self) -> Floats:
        """The probability that a random word scores at least 0, 1, 2 and so on."""
        probabilities = np.ones(1)
        for row in self.scores:
            longer = np.zeros(len(probabilities) + row.max())
            for score in row:
                longer[score : score + len(probabilities)] += probabilities / 4
            probabilities = longer
        return np.cumsum(probabilities[::-1])[::-1]

    def least_attainable(self, p_value: float) -> int:
        """Return the lowest score that reaches this p-value, or the best if none does."""
        return min(int(np.count_nonzero(self.survival > p_value)), len(self.survival) - 1)

    def least_score(self, p_value: float) -> int:
        """Return the lowest score that reaches this p-value, or refuse one that none does."""
        if not 0 < p_value < 1:
            raise InputError(
                f"The motif p-value is {p_value!r}. Give a number above 0 and below 1, such as "
                f"{DEFAULT_MOTIF_P:g}."
            )
        if self.survival[-1] > p_value:
            raise InputError(
                f"The best match to {self} has a p-value of {self.survival[-1]:.2g}, so none can "
                f"reach {p_value:g}. Give a higher motif p-value."
            )
        return self.least_attainable(p_value)
