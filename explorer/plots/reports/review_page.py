"""A review as one HTML file, which needs neither a server nor a network."""

from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.evidence.thumbnails import thumbnail_span, thumbnails
from stempeak.core.genome.addresses import Locus, contig_of, position_of
from stempeak.core.result import Result
from stempeak.core.review import Placement
from stempeak.core.review.export import table_columns
from stempeak.core.review.extra_columns import ExtraColumn
from stempeak.core.review.placement import summit_addresses
from stempeak.core.support.arrays import Ints
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.version import VERSION
from stempeak.explorer.plots import colours, sketches
from stempeak.explorer.plots.rows.extra_rows import RowLayout, range_label

MAX_PICTURES = 500
_PAGE_SIZE = 20
_STRIP_POINTS = 100
_HEADINGS = {
    "name": "Peak",
    "chrom": "Chrom",
    "summit": "Summit",
    "verdict": "Verdict",
    "note": "Note",
    "rank": "Rank",
    "neg_log10_q": "−log₁₀ q",
    "enrichment": "Fold enrichment",
    "gene": "Gene",
}


def review_page(
    placement: Placement,
    name: str,
    rows: Ints | None = None,
    *,
    about: Sequence[str] = (),
    warnings: Sequence[str] = (),
    genes: Genes | None = None,
    extra: Sequence[ExtraColumn] = (),
    layout: RowLayout | None = None,
    progress: Progress = silent,
) -> bytes:
    """Return the page of these `Placement.rows`, or of all by rank. `about` describes the data."""
    result = placement.result
    columns = table_columns(result, name, genes, placement, extra)
    columns["summit"] = columns["summit"] + 1
    rows = np.argsort(columns["rank"].astype(float), kind="stable") if rows is None else rows
    headings = {key: title for key, title in _HEADINGS.items() if key in columns}
    headings |= {column.key: column.title for column in extra}
    numeric = {"summit", "rank", "neg_log10_q", "enrichment"}
    numeric |= {column.key for column in extra if column.kind != "text"}

    addresses = np.concatenate([result.summits, summit_addresses(placement.uncalled, result)])
    drawable = rows[addresses[rows] >= 0]
    unmarked = (columns["verdict"][drawable] == "") & (columns["note"][drawable] == "")
    ranks = np.nan_to_num(columns["rank"][drawable].astype(float))
    drawn = drawable[np.lexsort((ranks, unmarked))[:MAX_PICTURES]]
    pictures = _pictures(result, addresses[drawn], layout or RowLayout(), progress)

    cells = zip(*([_cell(each) for each in columns[key][rows]] for key in headings), strict=True)
    template = files(__package__).joinpath("review_page.html").read_text("utf-8")
    page = jinja2.Template(template, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        name=name,
        about=about,
        warnings=warnings,
        result=result,
        version=VERSION,
        colours=colours,
        key=sketches.KEY,
        span=thumbnail_span(result),
        headings=headings,
        numeric=numeric,
        rows=list(zip(rows.tolist(), cells, strict=True)),
        page_size=_PAGE_SIZE,
        pictures=dict(zip(drawn.tolist(), pictures, strict=True)),
        verdicts=Counter(filter(None, columns["verdict"][rows])),
    )
    return page.encode(errors="backslashreplace")


def _pictures(
    result: Result, addresses: Ints, layout: RowLayout, progress: Progress
) -> list[Mapping[str, Any]]:
    """Return a thumbnail for each address, with a strip for every signal row that is shown."""
    pictures: list[Mapping[str, Any]] = []
    reach = thumbnail_span(result) // 2
    signals = [row for row in layout.slim if not row.marks]
    for address, thumbnail in zip(addresses.tolist(), thumbnails(result, addresses), strict=True):
        progress("Drawing", len(pictures) / len(addresses))
        contig = result.genome.names[contig_of(address)]
        summit = position_of(address)
        locus = Locus(contig, max(summit - reach, 0), summit + reach + 1)
        read: dict[Any, Any] = {row: row.read(locus, _STRIP_POINTS) for row in signals}
        ranges = layout.ranges(read, locus)
        strips = []
        for row, (edges, values, _) in read.items():
            points = np.linspace(summit - reach, summit + reach, _STRIP_POINTS)
            seen = np.concatenate([[0], values, [0]])[np.searchsorted(edges, points, "right")]
            strip = sketches.svg(sketches.area(seen, *ranges[row.key], row.colour))
            strips.append((f"{row.title}, {range_label(*ranges[row.key])}", strip))
        top = sketches.thumbnail_top(result, thumbnail)
        svg = sketches.thumbnail_svg(thumbnail, top)
        pictures.append({"svg": svg, "top": top, "strips": strips})
    return pictures


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if not np.isfinite(value):
        return ""
    return f"{value:,.0f}" if value == int(value) or abs(value) >= 100 else f"{value:.3g}"
