"""The page that all reports share: one HTML file with no script, which opens offline."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

from stempeak.core.annotations.genes.gene_models import Genes
from stempeak.core.genome.addresses import Genome
from stempeak.core.support.arrays import Ints
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.version import VERSION
from stempeak.explorer.plots.exhibits import markup
from stempeak.explorer.plots.exhibits.exhibit import Exhibit, Picture, Plot, Table
from stempeak.explorer.plots.exhibits.printing import print_plot

_STYLE = """
body { max-width: 1120px; margin: 28px auto; padding: 0 20px; color: #1d2530;
       font: 13px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 22px; }
h2.section-title { margin: 24px 0 8px; }
#verdict p { max-width: 62em; margin: 4px 0; font-size: 15px; }
#verdict p:first-child { margin-top: 12px; font-size: 18px; font-weight: 650; }
#warnings p { font-size: 13.5px; }
#appendix { margin-top: 40px; border-top: 2px solid #c5ccd5; break-before: page; }
#appendix > h2:first-child { font-size: 20px; }
#top table { max-width: 880px; }
#top td:nth-child(-n + 2) { overflow-wrap: normal; }
.grid { display: flex; flex-wrap: wrap; gap: 14px; }
figure { flex: 1 1 420px; min-width: 0; margin: 0; padding: 12px 14px;
         border: 1px solid #d9dee5; border-radius: 6px; break-inside: avoid; }
figure.wide { flex-basis: 100%; overflow-x: auto; }
footer { margin-top: 26px; color: #626d7a; }
"""


class Listing(NamedTuple):
    """A table with a title, and a note on how to read it. All its text is plain."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def with_genes(self, genes: Genes | None, genome: Genome, summits: Ints) -> "Listing":
        """Return it with a column of the gene nearest to each row's summit, if there are genes."""
        if genes is None:
            return self
        names = genes.nearest(genome, summits)[0]
        rows = [[*row, name] for row, name in zip(self.rows, names, strict=True)]
        return self._replace(header=[*self.header, "Nearest gene"], rows=rows)


def render_page(
    title: str,
    verdict: Sequence[str],
    warnings: Sequence[str],
    listings: Sequence[Listing],
    appendix: Mapping[str, Sequence[Exhibit | Listing]],
    progress: Progress = silent,
) -> str:
    """Return a page that opens with the verdict's lines, the warnings and the listings."""
    parts = [
        f'<h1>{escape(title)}</h1><section id="verdict">',
        *(f"<p>{escape(line)}</p>" for line in verdict),
        f'</section><section id="warnings">{_heading("Warnings")}',
        _warnings(warnings, appendix),
        '</section><section id="top">',
        *(_heading(each.title) + _listing(each) for each in listings),
        f'</section><section id="appendix">{_heading("Appendix")}',
    ]
    for index, (heading, group) in enumerate(appendix.items()):
        progress("Drawing the report", index / len(appendix))
        parts += [_heading(heading), '<div class="grid">', *map(_figure, group), "</div>"]
    parts.append(
        f"</section><footer>stempeak {VERSION}. Figure and table numbers are those of "
        "Schwartzman, Jaffe, Gavrilov and Meyer (2013), Ann. Appl. Stat. 7(1):471-494.</footer>"
    )
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>'
        f"<style>{markup.STYLE}{_STYLE}</style>"
    )
    body = "\n".join(parts)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def position(contig: str, summit: int) -> str:
    """Return a 0-based summit as the screen gives it: 1-based, with commas."""
    return f"{contig}:{summit + 1:,}"


def q_value(neg_log10_q: float) -> str:
    """Return a q-value with two digits, or as a bound if it is too small for a float."""
    return f"{10**-neg_log10_q:.2g}" if neg_log10_q < 300 else "< 1e-300"


def _heading(text: str) -> str:
    return f'<h2 class="section-title">{escape(text)}</h2>'


def _warnings(warnings: Sequence[str], appendix: Mapping[str, Sequence[Exhibit | Listing]]) -> str:
    """Return the warnings, and the titles of the exhibits that have a further one."""
    said = " ".join(warnings)
    titles = [
        f"“{each.title}”"
        for group in appendix.values()
        for each in group
        if isinstance(each, Exhibit) and each.flag and each.flag not in said
    ]
    parts = [markup.flag(warning) for warning in warnings]
    if titles:
        places = escape(", ".join(dict.fromkeys(titles)))
        parts.append(f"<p>In the appendix, see the warnings under {places}.</p>")
    return "".join(parts) or "<p>No check raised a warning.</p>"


def _listing(listing: Listing) -> str:
    note = f'<p class="expected">{escape(listing.note)}</p>' if listing.note else ""
    return note + (markup.table(listing.header, listing.rows) if listing.rows else "")


def _figure(exhibit: Exhibit | Listing) -> str:
    if isinstance(exhibit, Listing):
        title = f'<h3 class="exhibit-title">{escape(exhibit.title)}</h3>'
        return f"<figure>{title}{_listing(exhibit)}</figure>"
    body = ""
    if isinstance(exhibit, Table):
        body = markup.table(exhibit.header, exhibit.rows)
    elif isinstance(exhibit, Plot):
        body = markup.image(exhibit, print_plot(exhibit, "svg", titled=False))
    elif isinstance(exhibit, Picture):
        body = markup.image(exhibit, exhibit.svg)
    caption = f"<figcaption>{markup.caption(exhibit, with_legend=False)}</figcaption>"
    wide = ' class="wide"' if exhibit.wide else ""
    opening = f'<figure id="{escape(exhibit.name)}"{wide}>'
    return f"{opening}{markup.heading(exhibit)}{body}{caption}</figure>"
