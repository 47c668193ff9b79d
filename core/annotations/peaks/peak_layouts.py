"""Which columns of a peak list hold what: by their names, or else by their content."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stempeak.core.text.column_names import NAME, SUMMIT, Header
from stempeak.core.text.genomic_table import GenomicTable
from stempeak.core.text.rows import Row, is_missing, is_number


class Strength(NamedTuple):
    """A column to rank by. A `probability` is a p- or q-value that may be given as its -log."""

    column: int
    label: str
    kind: Literal["score", "rank", "probability"] = "score"


@dataclass(frozen=True)
class PeakLayout:
    """The columns of a peak list, counted from 0. It has an interval, a summit or both."""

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
    """Whether summits count from the peak's start. If False, their values decide."""
    core: Callable[[Row], tuple[int, int]] | None = None
    """Gives a part of the peak whose middle is the summit."""


# In order of preference.
_STRENGTHS: dict[str, Literal["score", "rank", "probability"]] = {
    "rank": "rank",
    "(neg|minus|10)?log(10)?p(v|val|value)?": "score",
    "findpeaksscore": "score",
    "p(v|val|value)?": "probability",
    "signal(value)?|(fold)?enrichment|foldchange|fc|ef": "score",
    "(neg|minus)?log(10)?(q|fdr)(v|val|value)?": "score",
    "(peak)?score|height|pileup|strength|intensity|chip|maxt|maxn|tags|reads|(chip)?count": "score",
    "q(v|val|value)?|fdr|padj": "probability",
}
_ENCODE_STRENGTHS = (
    Strength(7, "p-value"),
    Strength(6, "signal"),
    Strength(8, "q-value"),
    Strength(4, "score"),
)
_GAPPED_STRENGTHS = (
    *(each._replace(column=each.column + 6) for each in _ENCODE_STRENGTHS[:3]),
    _ENCODE_STRENGTHS[3],
)
_SEACR_STRENGTHS = (Strength(3, "total signal"), Strength(4, "highest signal"))
_VALUE = re.compile(r"[(+-]?[\d.,\s]*\d\.?(e[+-]?\d+)?[-)]?|-?inf", re.I)
"""Also numbers that are refused later: the list must not pass for plain BED on their account."""
_COLOUR = re.compile(r"\d+,\d+,\d+")
_REGION = re.compile(r".+:(\d{1,12})-(\d{1,12})")


def peak_layout(table: GenomicTable) -> PeakLayout | None:
    """Return the layout that the header states, else the one that the rows show, or None."""
    header = table.header
    if header and header.contig is not None:
        # Under such names, or none, column 10 is narrowPeak's.
        tenth = header.words[9] if len(header.words) > 9 else None
        unnamed = tenth is not None and re.fullmatch(r"offset|pointsource|[a-z]*10|", tenth)
        as_bed = (header.contig, header.start, header.end) == (0, 1, 2)
        if not (as_bed and unnamed and table.mostly(_is_narrow_peak)):
            return _named_layout(table, header, header.contig)
    columns = table.interval_columns()
    if columns is None:
        return None
    if columns.contig:
        return PeakLayout("table", *columns[:3], name=0)
    return _bed_layout(table)


def _named_layout(table: GenomicTable, header: Header, contig: int) -> PeakLayout | None:
    words = header.words
    start = header.start
    end = header.end
    summit = header.find(*SUMMIT)
    name = header.find(NAME)
    is_position = table.mostly(lambda row: row.whole(summit) is not None)
    if summit is not None and words[summit] in ("peak", "location") and not is_position:
        name = summit if name is None and words[summit] == "peak" else name
        summit = None
    if start is None or end is None:
        summit = start if summit is None else summit
        start = end = None
        if summit is None:
            return None
    interval = header.interval(table.first_rows)
    format = "table"
    first_base = interval.first_base if interval else 0
    includes_end = first_base == 1
    if "rank" in words and "peaklength" in words:
        format = "cisGenome"
        first_base = 0
        includes_end = True
    elif "findpeaksscore" in words or "focusratio" in words:
        format = "HOMER"
    elif "chipcount" in words:
        format = "epic2"
        includes_end = True
    elif first_base and "foldenrichment" in words:
        format = "MACS .xls"
    columns = ((header.find(pattern), kind) for pattern, kind in _STRENGTHS.items())
    strengths = tuple(Strength(i, header.labels[i], kind) for i, kind in columns if i is not None)
    is_offset = summit is not None and start is not None and words[summit] == "summitoffset"
    return PeakLayout(
        format, contig, start, end, summit, name, strengths, first_base, includes_end, is_offset
    )


def _bed_layout(table: GenomicTable) -> PeakLayout:
    """Return the layout of BED or one of its extensions. Other columns are ignored."""
    mostly = table.mostly
    if mostly(_is_gapped_peak):
        return PeakLayout("gappedPeak", name=3, strengths=_GAPPED_STRENGTHS, core=_thick_part)
    if mostly(_is_narrow_peak):
        return PeakLayout(
            "narrowPeak", summit=9, name=3, strengths=_ENCODE_STRENGTHS, summit_is_offset=True
        )
    if mostly(_has_absolute_summit):
        return PeakLayout("narrowPeak", summit=9, name=3, strengths=_ENCODE_STRENGTHS)
    if mostly(_is_broad_peak):
        return PeakLayout("broadPeak", name=3, strengths=_ENCODE_STRENGTHS)
    if mostly(lambda row: _are_values(row, 3, 5) and _REGION.fullmatch(row.optional(5))):
        return PeakLayout("SEACR", strengths=_SEACR_STRENGTHS, core=_highest_region)
    if mostly(lambda row: len(row.fields) == 10 and _has_encode_numbers(row) and row.whole(9)):
        table.notes.append(
            f"{table.path} is read as BED, with each peak's midpoint as its summit: column 10 "
            "does not lie within the peaks, as narrowPeak's does."
        )
    if mostly(lambda row: len(row.fields) == 4 and is_number(row.fields[3])) and not all(
        row.optional(3).isdigit() for row in table.first_rows
    ):
        return PeakLayout("BED", strengths=(Strength(3, "score"),))
    scored = mostly(lambda row: _are_values(row, 4, 5))
    return PeakLayout("BED", name=3, strengths=(Strength(4, "score"),) if scored else ())


def _are_values(row: Row, start: int, end: int) -> bool:
    fields = row.fields[start:end]
    return len(fields) == end - start and all(
        (_VALUE.fullmatch(text) and not _COLOUR.fullmatch(text)) or is_missing(text)
        for text in fields
    )


def _has_encode_numbers(row: Row) -> bool:
    """Return whether columns 7 to 9 are a signal, p and q, not BED's thick part and colour."""
    if row.optional(5) not in (".", "+", "-", "*", "") or not _are_values(row, 6, 9):
        return False
    # Zeros, and values near a contig's start, fit a thick part by chance.
    by_chance = row.whole(6) == 0 or ((row.whole(1) or 0) < 1000 and row.whole(7) != row.whole(2))
    return not row.has_thick_part() or (len(row.fields) == 10 and by_chance)


def _is_narrow_peak(row: Row) -> bool:
    offset = row.whole(9)
    length = (row.whole(2) or 0) - (row.whole(1) or 0)
    return offset is not None and -1 <= offset <= length and _has_encode_numbers(row)


def _has_absolute_summit(row: Row) -> bool:
    inside = (row.whole(1) or 0) <= (row.whole(9) or -1) <= (row.whole(2) or 0)
    return len(row.fields) == 10 and inside and _has_encode_numbers(row)


def _is_broad_peak(row: Row) -> bool:
    """Return whether a row is broadPeak. IDR adds two columns, and three a replicate."""
    is_from_idr = len(row.fields) == 17 and _are_values(row, 9, 17)
    return (len(row.fields) == 9 or is_from_idr) and _has_encode_numbers(row)


def _is_gapped_peak(row: Row) -> bool:
    blocks = row.whole(9) == len(row.optional(10).rstrip(",").split(","))
    return len(row.fields) == 15 and blocks and row.has_thick_part() and _are_values(row, 12, 15)


def _thick_part(row: Row) -> tuple[int, int]:
    return row.span(6, 7)


def _highest_region(row: Row) -> tuple[int, int]:
    region = _REGION.fullmatch(row.field(5, "region of highest signal"))
    if region is None:
        raise row.error("column 6 is no region such as chr1:100-200. Mend or remove the line.")
    return int(region[1]), int(region[2])
