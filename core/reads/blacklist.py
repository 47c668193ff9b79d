"""Regions whose tags are to be dropped, from a BED file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from stempeak.core.support.errors import InputError
from stempeak.core.text.named_columns import named_columns
from stempeak.core.text.rows import read_rows, without_headers

MAX_REGIONS = 10_000_000

Regions = dict[str, list[tuple[int, int]]]


def read_blacklist(path: Path) -> Regions:
    """The starts and ends on each contig, in the file's order."""
    regions: Regions = {}
    headers: list[Sequence[str]] = []
    named = None
    for count, row in enumerate(without_headers(read_rows(path), (1, 2), headers)):
        if count == 0:
            named = named_columns(headers, row)
        if count == MAX_REGIONS:
            raise row.error(f"more regions than the limit of {MAX_REGIONS:,}. Merge them first.")
        if named:
            row = replace(row, fields=[row.field(column, "interval") for column in named[:3]])
        name, start, end = row.interval()
        start = max(start - (named.first_base if named else 0), 0)
        regions.setdefault(name, []).append((start, end))
    if not regions:
        raise InputError(
            f"{path} holds no regions. Give a BED file with a contig, a start and an end on each "
            "line, or leave out --blacklist."
        )
    return regions
