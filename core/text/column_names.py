"""What the names in a header row mean, as peak callers, BioMart, UCSC, NCBI and R write them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stempeak.core.text.rows import Row, is_number

# Names are matched in lower case with only their letters and digits, in order of preference.
CONTIG = (
    "(chrom|chr|chromosome|contig|scaffold|chromosomescaffold)(name|id)?|seqnames?|seqid",
    "(sequence|geno|ref|r)name|genomicnucleotideaccessionversion",
)
_FEATURE = ("(chrom|chr|chromosome|peak|region|geno)?", "gene", "tx|transcript")
_UNIT = "(pos|position|coord|coordinate)?(bp|onthegenomicaccession|[01]based)?"
START = (*(f"({feature})(start|begin){_UNIT}" for feature in _FEATURE), "from|left")
END = (*(f"({feature})(end|stop){_UNIT}" for feature in _FEATURE), "to|right")
SUMMIT = (
    "(abs|peak)?summit(pos|position|offset)?",
    "max(n|fc|t)?pos",
    "(peak)?(pos|position|coordinate|location)",
    "(peak)?(center|centre|midpoint)",
    "peak",
)
LENGTH = "(chrom|chr|chromosome|contig|seq|sequence|total)?(lengths?|len|sizes?)(bp)?|width|ln"
STRAND = "strand|orientation"
NAME = "(peak)?(name|id)"
_LOCUS = "locus|region|interval|coordinates?|position|location"
_SPREADSHEET_ERROR = re.compile(r"#.*[?!]")
_FROM_ONE = (
    "(gene|transcript)startbp|chromosomename|chromosomescaffoldname",  # BioMart
    "startpositiononthegenomicaccession|orientation",  # NCBI
    "findpeaksscore|focusratio|focusratioregionsize",  # HOMER
    ".*start.*1based",
)


class IntervalColumns(NamedTuple):
    """Where the parts of an interval are, and the number of a contig's first base."""

    contig: int = 0
    start: int = 1
    end: int = 2
    first_base: int = 0

    def read(self, row: Row) -> tuple[str, int, int]:
        """Return a row's interval, 0-based and half-open."""
        start, end = row.span(self.start, self.end)
        return row.table_contig(self.contig), max(start - self.first_base, 0), end


class Header:
    """A row of column names."""

    def __init__(self, fields: Sequence[str]) -> None:
        is_macs = any(re.fullmatch("fold.?enrichment", name, re.I) for name in fields)
        # Excel takes these two for formulas.
        lost = iter(("-log10(pvalue)", "-log10(qvalue)") if is_macs else ())
        names = [next(lost, "") if _SPREADSHEET_ERROR.fullmatch(name) else name for name in fields]
        self.labels = [name.lstrip("# ") for name in names]
        self.words = [re.sub("[^a-z0-9]", "", name.lower()) for name in names]
        self.contig = self.find(*CONTIG)
        self.start = self.find(*START)
        self.end = self.find(*END)

    def find(self, *patterns: str) -> int | None:
        """Return the first column whose name matches, trying the patterns in order."""
        return next(iter(self.find_all(*patterns)), None)

    def find_all(self, *patterns: str) -> list[int]:
        """Return the columns whose names match, in the patterns' order."""
        return [i for p in patterns for i, word in enumerate(self.words) if re.fullmatch(p, word)]

    @property
    def is_known(self) -> bool:
        """Whether the row names a position or a length. If not, it may be a title."""
        if self.start is not None and self.end is not None:
            return True
        if any(map(is_number, self.labels)):  # Some contigs are called chr or chromosome.
            return False
        if self.contig is not None:
            return self.find(*START, *SUMMIT, LENGTH) is not None
        return self.find(_LOCUS, LENGTH) is not None and self.find(NAME, "score|gene") is not None

    def above(self, first: Row) -> "Header":
        """Return the header aligned with the data. R gives its column of row names no name."""
        number = self.find(*START, *SUMMIT, LENGTH)
        if len(first.fields) != len(self.words) + 1 or not self.labels[0] or number is None:
            return self
        fits_moved = all(first.whole(at + 1) is not None for at in (number, self.end or number))
        # Where both ways fit, as with contigs that are numbers, R's first row is still called 1.
        moved = fits_moved and (first.whole(number) is None or first.fields[0] == "1")
        return Header(["", *self.labels]) if moved else self

    def interval(self, rows: Sequence[Row]) -> IntervalColumns | None:
        """Return the interval's columns, or None unless all three are named."""
        if self.contig is None or self.start is None or self.end is None:
            return None
        return IntervalColumns(self.contig, self.start, self.end, self._first_base(rows))

    def _first_base(self, rows: Sequence[Row]) -> int:
        """Return 1 if positions count from 1, as a length of end - start + 1 shows; else 0."""
        if any(row.whole(self.start) == 0 for row in rows):
            return 0
        is_saf = self.words[:5] == ["geneid", "chr", "start", "end", "strand"]
        if is_saf or self.find(*_FROM_ONE) is not None:
            return 1
        columns = self.start, self.end, self.find(LENGTH)
        spans = ([row.whole(column) or 0 for column in columns] for row in rows)
        return int(2 * sum(size == end - start + 1 for start, end, size in spans) > len(rows))
