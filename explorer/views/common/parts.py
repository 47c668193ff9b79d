"""The look that all views share, and their templates."""

import math
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from stempeak.explorer.plots import colours
from stempeak.explorer.plots.exhibits.exhibit import power_of_ten
from stempeak.explorer.workbench.navigation.remedies import remedies_in
from stempeak.explorer.workbench.tab.file_names import distinct_names

VIEWS = Path(__file__).parent.parent
"""Templates, styles and scripts are named from here, and lie beside their view."""


def stylesheet(name: str) -> str:
    """Return a file of CSS, for `stylesheets=`: a component does not see the page's styles."""
    return (VIEWS / name).read_text(encoding="utf-8")


STYLE = stylesheet("common/style.css")
VIEWS_STYLE = STYLE + stylesheet("common/views.css")
FONT = "Helvetica Neue, Segoe UI, Arial, Liberation Sans, sans-serif"


def render(template: str, **context: Any) -> str:
    """Fill a template. Every value is escaped, so users' text stays text."""
    return _TEMPLATES.get_template(template).render(context)


def number(value: float) -> str:
    """Return a number to three significant digits, with an exponent only where it is usual."""
    if not math.isfinite(value):
        return ""
    if value and not 1e-5 <= abs(value) < 1e6:
        return f"{value:.2e}"
    return f"{value:,.{max(2 - math.floor(math.log10(abs(value))), 0) if value else 0}f}"


def probability(neg_log10: float) -> str:
    """Return the probability that has this -log10, even if it is too small for a float."""
    if neg_log10 < 3:
        return f"{10**-neg_log10:.3g}"
    exponent = math.ceil(neg_log10 - math.log10(1 / 0.995))
    return f"{10 ** (exponent - neg_log10):.1f}\N{NBSP}×\N{NBSP}{power_of_ten(-exponent)}"


def distance(bases: float) -> str:
    """Return a distance in bp, kb or Mb."""
    unit, size = ("Mb", 1e6) if bases >= 999_500 else ("kb", 1e3) if bases >= 1e3 else ("bp", 1)
    return f"{float(f'{bases / size:.3g}'):g} {unit}"


def reference_url() -> str:
    """Return the installed reference implementation as a data URL, which works offline."""
    source = files("stempeak.core.stem").joinpath("reference.py").read_bytes()
    return "data:text/x-python;charset=utf-8," + quote(source, safe="")


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(VIEWS),
    autoescape=True,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters.update(
    number=number, probability=probability, distance=distance, comma="{:,}".format
)
_TEMPLATES.globals.update(
    colours=colours,
    remedies_in=remedies_in,
    distinct_names=distinct_names,
    reference_url=reference_url,
)
