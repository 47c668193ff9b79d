"""Which columns of a peak list hold what: by their names, or else by their place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stempeak.core.text.rows import Row, is_number, parse_integer


class Strength(NamedTuple):
    """A column to rank by. A `probability` is a p- or q-value that may be given as its -log."""

    column: int
    label: str
    kind: Literal["score", "rank", "probability"] = "score"


@dataclass(frozen=True)
class PeakLayout:
    """Column numbers, from 0. There is an interval, a summit or both."""

    format: str
    contig: int = 0
    start: int | None = 1
    end: int | None = 2
    summit: int | None = None
    name: int | None = None
    strengths: tuple[Strength, ...] = ()
    """The first decides; the others break its ties."""
    first_base: int = 0
    """The number of a contig's first base."""
    includes_end: bool = False
    summit_is_offset: bool = False
    """If not, the values tell whether they count from the contig's start or the peak's."""


# Names are matched in lower case with only their letters and digits, in order of preference.
_CONTIG = "chrom|chr|chromosome|seqnames?|contig|seqid|scaffold|chrname|chromname"
_START = "(chrom|chr|peak|region)?(start|begin)(pos|position)?"
_END = "(chrom|chr|peak|region)?(end|stop)(pos|position)?"
_SUMMITS = (
    "(abs|peak)?summit(pos|position|offset)?",
    "max(n|fc|t)?pos",
    "(peak)?(pos|position|coordinate|location)",
    "(peak)?(center|centre|midpoint)",
    "peak",
)
_NAME = "(peak)?(name|id)"
_STRENGTHS: dict[str, Literal["score", "rank", "probability"]] = {
    "rank": "rank",
    "(neg|minus|10)?log(10)?p(v|val|value)?": "score",
    "findpeaksscore": "score",
    "p(v|val|value)?": "probability",
    "signal(value)?|(fold)?enrichment|foldchange|fc|ef": "score",
    "(neg|minus)?log(10)?(q|fdr)(v|val|value)?": "score",
    "(peak)?score|height|pileup|strength|intensity|chip|maxt|maxn|tags|reads|count": "score",
    "q(v|val|value)?|fdr|padj": "probability",
}
_ENCODE_STRENGTHS = (
    Strength(7, "p-value"),
    Strength(6, "signal"),
    Strength(8, "q-value"),
    Strength(4, "score"),
)


def named_layout(header: Sequence[str], first: Row) -> PeakLayout | None:
    """The layout that a header row states, if it names the contig and a position."""
    words = [re.sub("[^a-z0-9]", "", name.lower()) for name in header]
    labels = [name.lstrip("# ") for name in header]

    def find(*patterns: str) -> int | None:
        columns = (i for p in patterns for i, word in enumerate(words) if re.fullmatch(p, word))
        return next(columns, None)

    contig, start, end, summit = find(_CONTIG), find(_START), find(_END), find(*_SUMMITS)
    if contig is None:
        return None
    if (
        len(first.fields) == len(header) + 1
        and header[0]
        and _has_row_names(first, start or summit)
    ):
        return named_layout(["", *header], first)
    if summit is not None and words[summit] == "peak" and _integer(first, summit) is None:
        summit = None  # It holds the peak's name.
    if start is None or end is None:
        start, end, summit = None, None, start if summit is None else summit
        if summit is None:
            return None
    elif (contig, start, end, summit) == (0, 1, 2, None) and _is_narrow_peak(first):
        return None

    format, first_base, includes_end = "table", 0, False
    if "rank" in words and "peaklength" in words:
        format, includes_end = "cisGenome", True
    elif "findpeaksscore" in words or "focusratio" in words:
        format, first_base, includes_end = "HOMER", 1, True
    elif _counts_both_ends(first, start, end, find("length|width")):
        format = "MACS .xls" if "foldenrichment" in words else "table"
        first_base, includes_end = 1, True
    columns = ((find(pattern), kind) for pattern, kind in _STRENGTHS.items())
    strengths = tuple(Strength(i, labels[i], kind) for i, kind in columns if i is not None)
    is_offset = summit is not None and start is not None and words[summit] == "summitoffset"
    name = find(_NAME)
    return PeakLayout(
        format, contig, start, end, summit, name, strengths, first_base, includes_end, is_offset
    )


def bed_layout(first: Row) -> PeakLayout:
    """The layout of a file whose columns have no names: BED, or ENCODE's extensions of it."""
    first.interval()
    count = len(first.fields)
    if _is_narrow_peak(first):
        return PeakLayout(
            "narrowPeak", summit=9, name=3, strengths=_ENCODE_STRENGTHS, summit_is_offset=True
        )
    if count == 9 and _has_encode_numbers(first):
        return PeakLayout("broadPeak", name=3, strengths=_ENCODE_STRENGTHS)
    if count == 4 and is_number(first.fields[3]) and not first.fields[3].isdigit():
        return PeakLayout("BED", strengths=(Strength(3, "score"),))
    scored = count > 4 and (is_number(first.fields[4]) or first.fields[4] in (".", "NA", "inf"))
    return PeakLayout("BED", name=3, strengths=(Strength(4, "score"),) if scored else ())


def _integer(row: Row, column: int | None) -> int | None:
    present = column is not None and column < len(row.fields)
    return parse_integer(row.fields[column or 0]) if present else None


def _has_row_names(first: Row, position: int | None) -> bool:
    """R's write.table leaves the column of row names out of the header."""
    return position is not None and _integer(first, position + 1) is not None


def _counts_both_ends(first: Row, start: int | None, end: int | None, length: int | None) -> bool:
    """MACS and Bioconductor count from 1, which shows in a length of end - start + 1."""
    left, right, size = (_integer(first, column) for column in (start, end, length))
    return left is not None and right is not None and left > 0 and size == right - left + 1


def _is_narrow_peak(first: Row) -> bool:
    return len(first.fields) >= 10 and _has_encode_numbers(first) and is_number(first.fields[9])


def _has_encode_numbers(first: Row) -> bool:
    """Columns 7 and 8 are a signal and a p-value, not BED's thick part of the interval."""
    if first.fields[5] not in (".", "+", "-", "*", ""):
        return False
    return not first.has_thick_part() or len(first.fields) == 10
