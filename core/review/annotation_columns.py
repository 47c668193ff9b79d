"""The table's columns that come from a gene file and from other callers' peaks."""

import re
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from stempeak.core.annotations.genes.gene_columns import GENE_COLUMNS
from stempeak.core.annotations.genes.gene_models import PROMOTER_REACH, Genes
from stempeak.core.annotations.peaks.peak_list import PeakList
from stempeak.core.annotations.spans import Texts
from stempeak.core.genome.addresses import POSITION_MASK
from stempeak.core.result import Result
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.core.support.arrays import Ints


def gene_columns(genes: Genes) -> list[ExtraColumn]:
    """Return columns for the nearest transcription start, and the feature at the summit."""

    def values(key: str) -> Callable[[Result, Ints], np.ndarray]:
        return lambda result, at: GENE_COLUMNS[key](genes, result.genome, at)

    return [
        ExtraColumn(
            "tss_gene",
            "TSS of",
            "The gene whose transcription start (TSS) is nearest, in any isoform",
            values("tss_gene"),
            "text",
            84,
        ),
        ExtraColumn(
            "tss_distance",
            "To TSS",
            "Bases from that start to the summit: negative upstream",
            values("tss_distance"),
            "whole",
        ),
        ExtraColumn(
            "class",
            "Class",
            f"Promoter within {PROMOTER_REACH:,} bp of a start; else exon, intron or intergenic",
            values("class"),
            "text",
        ),
    ]


def overlap_columns(lists: Mapping[str, PeakList]) -> list[ExtraColumn]:
    """Return a column for each peak list, which says whether it overlaps the peak's interval."""
    columns: dict[str, ExtraColumn] = {}
    for title, peaks in lists.items():
        key = "in_" + re.sub(r"\W+", "_", title)
        while key in columns:
            key += "_"
        short = title if len(title) <= 12 else f"{title[:5]}…{title[-6:]}"
        help = f"Whether the peak's interval overlaps one in {title}"
        columns[key] = ExtraColumn(key, f"In {short}", help, partial(_overlaps, peaks), "text")
    return list(columns.values())


def _overlaps(peaks: PeakList, result: Result, addresses: Ints) -> Texts:
    """Return "yes" or "no" for each maximum. One that is no peak gets a lone peak's interval."""
    reach = result.kernel.core_reach
    summits = result.summits
    starts = np.maximum(addresses - reach, addresses & ~POSITION_MASK)
    ends = addresses + reach + 1
    rows = np.searchsorted(summits, addresses)
    called = np.searchsorted(summits, addresses, "right") > rows
    starts[called], ends[called] = (each[rows[called]] for each in result.peak_intervals)
    return np.where(peaks.overlaps(result.genome, starts, ends), "yes", "no")
