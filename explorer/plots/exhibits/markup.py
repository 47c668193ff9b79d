"""An exhibit's words and tables as HTML, for the app and the report. All text is escaped here."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from importlib.resources import files

from stempeak.explorer.plots.exhibits.exhibit import Exhibit, Plot

STYLE = files(__package__).joinpath("exhibit.css").read_text("utf-8")
PAPER = "Schwartzman et al. 2013"


def heading(exhibit: Exhibit) -> str:
    """Return the title, with its place in the paper."""
    source = f"<small>as in {escape(exhibit.source)} of {PAPER}</small>" if exhibit.source else ""
    return f'<h3 class="exhibit-title">{escape(exhibit.title)} {source}</h3>'


def legend(plot: Plot) -> str:
    """Return a plot's legend, to stand under its figure."""
    items = "".join(
        f'<li><i class="{series.style} {series.marker}" style="color: {escape(series.colour)}"></i>'
        f"{escape(series.label)}</li>"
        for series in plot.legend
    )
    return f'<ul class="plot-legend" aria-label="Legend">{items}</ul>'


def caption(exhibit: Exhibit, with_legend: bool = True) -> str:
    """Return a plot's legend, the finding, its terms, what to look for, and any warning."""
    parts = [legend(exhibit)] if with_legend and isinstance(exhibit, Plot) else []
    if exhibit.finding:
        parts.append(f'<p class="finding">{escape(exhibit.finding)}</p>')
    if exhibit.terms:
        parts.append(f'<p class="expected"><b>Key:</b> {escape(exhibit.terms)}</p>')
    parts.append(f'<p class="expected"><b>Look for:</b> {escape(exhibit.good)}</p>')
    return "".join(parts) + (flag(exhibit.flag) if exhibit.flag else "")


def image(exhibit: Exhibit, svg: bytes) -> str:
    """Return an image element with the SVG embedded in it."""
    source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    return f'<img class="drawing" alt="{escape(exhibit.title)}" src="{source}">'


def flag(text: str) -> str:
    """Return a warning that stands out by more than its colour."""
    return f'<p class="flag"><b>Warning:</b> {escape(text)}</p>'


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return a table whose columns of numbers are aligned right."""
    numeric = [
        all(row[i].lstrip("-<≤ ")[:1] in "0123456789–" for row in rows) for i in range(len(header))
    ]

    def line(tag: str, cells: Sequence[str]) -> str:
        opened = (f'<{tag} class="number">' if right else f"<{tag}>" for right in numeric)
        parts = (
            f"{start}{escape(cell)}</{tag}>" for start, cell in zip(opened, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return (
        f'<table class="figures"><thead>{line("th", header)}</thead><tbody>{body}</tbody></table>'
    )
