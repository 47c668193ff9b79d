"""The compiled scan against the plain reading of each line."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stempeak.core.reads.formats import scanner
from stempeak.core.reads.formats.columns import READ_NAME, Column, Layout, parse_row
from stempeak.core.reads.formats.records import ContigIndex
from stempeak.core.reads.formats.scanner import Holds, scan
from stempeak.core.text.rows import Row, rows_of, split_fields

COLUMNS = (
    Column("contig", Holds.CONTIG),
    Column("start", Holds.INTEGER),
    Column("end", Holds.INTEGER, -5),
    Column("name", Holds.TEXT),
    Column("CIGAR", Holds.CIGAR, -1),
    Column("strand", Holds.STRAND, 0, 2),
    READ_NAME,
)
PLAN = np.array([column[1:] for column in COLUMNS], np.int64)
FIELDS = (
    st.sampled_from(["chr1", "chr10", "chr2", "c", "scaffold_0001", "scaffold_0002"]),
    st.integers(0, 1 << 38).map(str),
    st.integers(-5, 500).map(str),
    st.sampled_from(["*", ".", "read/1"]),
    st.sampled_from(["*", "36M", "2S10M3D4I7=1X9N5H"]),
    st.sampled_from("+-."),
    st.sampled_from(["N", "read/1", "A00123:45:HXXXXDSXX:1:1101:1000:2000/2"]),
)
JUNK = st.text('019-+.*eM#",;\t\0', max_size=4) | st.integers(1 << 38, 1 << 70).map(str)
CLEAN = st.builds(
    lambda row, form: [form.format(field) for field in row],
    st.tuples(*FIELDS),
    st.sampled_from(["{}", "  {}", '"{}"']),
)
DIRTY = st.builds(
    lambda row, at, junk: [*row[:at], junk, *row[at + 1 :]], CLEAN, st.integers(0, 7), JUNK
)


@settings(max_examples=150)
@given(st.lists(CLEAN | DIRTY, min_size=1, max_size=6), st.sampled_from("\t ,;"), st.booleans())
def test_a_line_that_the_scanner_takes_has_the_plain_readers_values(rows, separator, allow_more):
    lines = [separator.join(row) for row in rows]
    block = "".join(f"{line}\n" for line in lines).encode()
    values, plain, names = scan(block, separator, PLAN, allow_more)
    for number in np.flatnonzero(plain):
        assert list(rows_of(Path("test"), [(1, lines[number])]))
        row = Row(Path("test"), 1, split_fields(lines[number], separator))
        expected = parse_row(row, Layout(COLUMNS, bool, allow_more), ContigIndex(Path("test")))
        assert names[values[0, number]] == row.fields[0]
        assert values[1:, number].tolist() == expected[1:]
    # As plain Python the indices are checked, which numba's are not.
    with pytest.MonkeyPatch.context() as patch, np.errstate(over="ignore"):
        for name in ("_scan_lines", "_cigar_span", "_name_index"):
            function = getattr(scanner, name).py_func
            patch.setattr(scanner, name, lambda data, *rest, f=function: f(data.astype(int), *rest))
        assert scan(block, separator, PLAN, allow_more).plain.tolist() == plain.tolist()


@given(CLEAN, st.sampled_from("\t ,;"))
def test_the_scanner_takes_every_clean_line(row, separator):
    block = 2 * f"{separator.join(row)}\n".encode()
    assert scan(block, separator, PLAN, False).plain.all()
