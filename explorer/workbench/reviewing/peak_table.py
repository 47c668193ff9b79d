"""The rows of the peak table, sorted and filtered on the server so that any number is quick."""

import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.genome.addresses import contig_key, position_of
from stempeak.core.result import Columns, Result
from stempeak.core.review import Placement, Verdict
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.core.review.placement import summit_addresses
from stempeak.core.support.arrays import Flags, Ints

NEAR_MISS_FACTOR = 10
CALLS = ("peak", "not called", "near miss")

_MEASURES = (
    *("enrichment", "height", "lambda0", "snr"),
    *("neg_log10_p", "neg_log10_q", "estimated_tags"),
)
_TEXTS = ("call", "chrom", "verdict", "gene", "note")
KEYS = ("peak", "summit", "interval", "rank", "distance", *_MEASURES, *_TEXTS)
"""Every column that a table may have, but for the extra ones."""
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_COMPARISON = re.compile(rf"(<=|>=|<|>|=|)({_NUMBER})")
_RANGE = re.compile(rf"({_NUMBER})(?:\.\.|-|–)({_NUMBER})")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def near_misses(result: Result) -> Ints:
    """Return the candidates that are not peaks, but would be at ten times the FDR level."""
    fdr = result.settings.fdr
    looser = result.tests.significant(min(NEAR_MISS_FACTOR * fdr, (1 + fdr) / 2))
    return np.setdiff1d(looser, result.peaks, assume_unique=True)


class PeakTable:
    """The peaks first, as in `Result.peak_columns`; then verdicts with no peak; then near misses.

    Positions are 1-based, as on screen. A number that a row lacks is NaN.
    """

    def __init__(
        self,
        placement: Placement,
        genes: Genes | None,
        with_near_misses: bool,
        extra: Sequence[ExtraColumn] = (),
    ) -> None:
        result = placement.result
        uncalled = placement.uncalled
        self.result = result
        self.genes = genes
        self.placement = placement
        self.extra = {column.key: column for column in extra}
        left = placement.remains
        near = np.setdiff1d(near_misses(result), left) if with_near_misses else left[:0]
        self.candidates = np.concatenate([result.peaks, left, near])
        """The candidate of each row, or -1."""
        places = np.maximum(summit_addresses(uncalled, result), -1)
        self.addresses = np.concatenate([result.summits, places, result.candidates.addresses[near]])
        self._columns = self._make_columns(np.concatenate([left, near]))

    def __len__(self) -> int:
        return len(self.candidates)

    def __contains__(self, key: str) -> bool:
        of_genes = key in ("gene", "distance") and self.genes is not None
        return of_genes or key in self._columns or key in self.extra

    def verdict_at(self, row: int) -> Verdict | None:
        """Return the verdict of a row that has no peak, or None for any other row."""
        number = row - len(self.result.peaks)
        return (
            self.placement.uncalled[number] if 0 <= number < len(self.placement.uncalled) else None
        )

    def values(self, key: str, rows: Ints | None = None) -> NDArray[Any]:
        """Return one column. Annotations are looked up only for the rows that are asked for."""
        if key not in self._columns and key in self.extra:
            if rows is not None:
                return self.extra[key].at(self.result, self.addresses[rows])
            others = self.addresses[len(self.result.peaks) :]
            self._columns[key] = self.extra[key].whole(self.result, others)
        if key not in self._columns and self.genes is not None:
            addresses = np.maximum(self.addresses if rows is None else self.addresses[rows], 0)
            names, distances = self.genes.nearest(self.result.genome, addresses)
            if rows is not None:
                return names if key == "gene" else distances
            self._columns.update(gene=names, distance=distances)
        return self._columns[key] if rows is None else self._columns[key][rows]

    def is_measure(self, key: str) -> bool:
        """Return whether a column's highest value is its best."""
        return key in _MEASURES or (key in self.extra and self.extra[key].kind == "measure")

    def order(self, sort: str, descending: bool, filters: Mapping[str, str]) -> Ints:
        """Return the sorted rows that pass every valid filter. Ties are in order of position."""
        rows = np.argsort(self.addresses, kind="stable")
        for key, text in filters.items():
            if key in self:
                passed = passing(self.values(key), text, key, self.is_measure(key))
                rows = rows if passed is None else rows[passed[rows]]
        if sort in ("chrom", "summit") or sort not in self:
            return rows[::-1] if descending else rows
        values = self.values(sort)[rows]
        if values.dtype == object:
            codes, texts = pd.factorize(values)
            ranks = np.argsort(np.argsort([text.casefold() for text in texts], kind="stable"))
            values = np.where(values == "", np.nan, ranks[codes])
        return rows[np.argsort(-values if descending else values, kind="stable")]

    def _make_columns(self, others: Ints) -> Columns:
        result = self.result
        placement = self.placement
        peaks = result.peak_columns
        uncalled = placement.uncalled
        rest = result.candidate_columns(others[others >= 0])
        rest["enrichment"] = rest["height"] / result.null_rates(others[others >= 0])
        near = len(others) - len(uncalled)

        def numbers(of_peaks: NDArray[Any], of_rest: Any = np.nan) -> NDArray[Any]:
            column = np.full(len(others), np.nan)
            column[others >= 0] = of_rest
            return np.concatenate([of_peaks, column])

        def texts(
            of_peaks: NDArray[Any], of_verdicts: list[str], of_near: Any = ""
        ) -> NDArray[Any]:
            tail = np.empty(len(others), object)
            tail[: len(uncalled)] = of_verdicts
            tail[len(uncalled) :] = of_near
            return np.concatenate([of_peaks, tail])

        summits = position_of(self.addresses) + 1
        summits[len(result.peaks) :][: len(uncalled)] = [each.summit + 1 for each in uncalled]
        near_chroms = rest["chrom"][len(rest["chrom"]) - near :]
        columns = {
            "peak": numbers(np.arange(len(result.peaks)) + 1),
            "call": np.repeat(np.array(CALLS, object), [len(result.peaks), len(uncalled), near]),
            "chrom": texts(peaks["chrom"], [each.contig for each in uncalled], near_chroms),
            "summit": summits,
            "rank": numbers(peaks["rank"]),
            **{key: numbers(peaks[key], rest[key]) for key in _MEASURES if key in peaks},
            "verdict": texts(placement.decisions, [each.decision or "" for each in uncalled]),
            "note": texts(placement.notes, [each.note for each in uncalled]),
        }
        if "summit_start" in peaks:
            for key, end in (("low", "summit_start"), ("high", "summit_end")):
                offsets = numbers(peaks[end] - peaks["summit"], rest[end] - rest["position"])
                columns[key] = offsets - (key == "high")
            columns["interval"] = columns["high"] - columns["low"] + 1
        return columns


def passing(values: NDArray[Any], text: str, key: str = "", measure: bool = False) -> Flags | None:
    """Return which values pass a filter, or None if the filter is not valid.

    Numbers take `>5`, `<=5`, `=5` or `3-8`. A bare number is a minimum for a measure, and
    must be met exactly otherwise. Text must contain it, or after `!` must not; `-` is empty.
    """
    text = text.strip().casefold()
    if values.dtype == object:
        codes, texts = pd.factorize(values)
        word = text.removeprefix("!")
        found = [each == "" if word == "-" else word in each.casefold() for each in texts]
        exact = [contig_key(each) == contig_key(word) for each in texts] if key == "chrom" else []
        return (np.array(exact if any(exact) else found, bool) != text.startswith("!"))[codes]
    text = re.sub(r"[\s,]", "", text).replace("−", "-").replace("≥", ">=").replace("≤", "<=")
    if match := _RANGE.fullmatch(text):
        return (values >= float(match[1])) & (values <= float(match[2]))
    if match := _COMPARISON.fullmatch(text):
        sign = match[1] or (">=" if measure or key in _MEASURES else "=")
        return _OPERATORS.get(sign, operator.eq)(values, float(match[2]))
    return None
