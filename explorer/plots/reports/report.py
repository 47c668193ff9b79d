"""A call's report, and the page that all reports share: one offline HTML file, no script."""

from collections.abc import Mapping, Sequence
from html import escape

from stempeak.core.evidence.checks.measures import MEASURES
from stempeak.core.evidence.checks.quality import Quality, assess
from stempeak.core.evidence.motifs.findings import Findings
from stempeak.core.reads.dataset import ReadSet
from stempeak.core.result import Result
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.version import version
from stempeak.explorer.plots.exhibits import markup, sections
from stempeak.explorer.plots.exhibits.exhibit import Exhibit, Picture, Plot, Table
from stempeak.explorer.plots.exhibits.motif_exhibits import motif_exhibits
from stempeak.explorer.plots.exhibits.printing import print_plot

_STYLE = """
body { max-width: 1120px; margin: 28px auto; padding: 0 20px; color: #1d2530;
       font: 13px/1.45 system-ui, sans-serif; }
h1 { margin: 0; font-size: 22px; overflow-wrap: anywhere; }
h2.section-title { margin: 26px 0 10px; }
.grid { display: flex; flex-wrap: wrap; gap: 14px; }
figure { flex: 1 1 420px; min-width: 0; margin: 0; padding: 12px 14px;
         border: 1px solid #d9dee5; border-radius: 6px; break-inside: avoid; }
figure.wide { flex-basis: 100%; overflow-x: auto; }
footer { margin-top: 26px; color: #626d7a; }
"""


def render_report(
    result: Result, progress: Progress = silent, *, motifs: Findings | None = None
) -> str:
    """Return the report of one call as HTML."""
    quality = assess(result)
    ip = result.dataset.ip
    exhibits = {
        **({"Motifs": motif_exhibits(result, motifs)} if motifs else {}),
        "Shift and kernel": sections.shape_exhibits(result),
        "Background": sections.background_exhibits(result),
        "Null distribution": sections.null_exhibits(result),
        "P-values and FDR": sections.p_value_exhibits(result, progress),
    }
    warnings = "".join(map(markup.flag, (*result.warnings, *quality.warnings)))
    summary = (
        f'<h2 class="section-title">{len(result.peaks):,} peaks of {len(result.candidates):,} '
        f'maxima</h2><div class="grid"><figure>{_run(result)}</figure>'
        f"<figure>{_quality(quality)}{warnings}</figure></div>"
    )
    return render_page(f"stempeak report: {_names(ip)}", exhibits, summary, progress)


def render_page(
    title: str,
    exhibits: Mapping[str, Sequence[Exhibit]],
    summary: str = "",
    progress: Progress = silent,
) -> str:
    """Return a page of `summary`, which is HTML, and then the exhibits under their headings."""
    parts = [f"<h1>{escape(title)}</h1>", summary]
    for index, (heading, group) in enumerate(exhibits.items()):
        progress("Drawing the report", index / len(exhibits))
        parts.append(f'<h2 class="section-title">{escape(heading)}</h2>')
        parts += ['<div class="grid">', *map(_figure, group), "</div>"]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>'
        f"<style>{markup.STYLE}{_STYLE}</style>"
    )
    parts.append(
        f"<footer>stempeak {version()}. Figure and table numbers are those of Schwartzman, "
        "Jaffe, Gavrilov and Meyer (2013), Ann. Appl. Stat. 7(1):471-494.</footer>"
    )
    body = "\n".join(parts)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def _figure(exhibit: Exhibit) -> str:
    body = ""
    if isinstance(exhibit, Table):
        body = markup.table(exhibit.header, exhibit.rows)
    elif isinstance(exhibit, Plot):
        body = markup.image(exhibit, print_plot(exhibit, "svg", titled=False))
    elif isinstance(exhibit, Picture):
        body = markup.image(exhibit, exhibit.svg)
    caption = f"<figcaption>{markup.caption(exhibit, with_legend=False)}</figcaption>"
    wide = ' class="wide"' * exhibit.wide
    opening = f'<figure id="{escape(exhibit.name)}"{wide}>'
    return f"{opening}{markup.heading(exhibit)}{body}{caption}</figure>"


def _run(result: Result) -> str:
    dataset = result.dataset
    settings = result.settings
    samples = {"IP": dataset.ip, "Control": dataset.control}
    rows = [
        *(
            [name, f"{_names(sample)}: {sample.tag_count:,} tags" if sample else "none"]
            for name, sample in samples.items()
        ),
        ["Method", settings.method + ", with GC content" * settings.gc],
        ["FDR level", f"{settings.fdr:g}"],
        ["λ_L", f"{result.lambda_l:.3g} tags per base"],
        ["Kernel width", f"{settings.kernel_width} bp"],
        ["Shift", f"{result.peak_model.shift} bp ({result.peak_model.shift_source})"],
        ["Check", str(assess(result).null_check)],
        ["Seed", str(settings.seed)],
    ]
    return markup.table(["Run", ""], rows)


def _quality(quality: Quality) -> str:
    rows = [
        [
            MEASURES[name].label,
            MEASURES[name].meaning,
            "–" if value is None else f"{value:.3g}",
            f"{MEASURES[name].poor_below:g}",
        ]
        for name, value in quality.measures.items()
    ]
    return markup.table(["Quality", "", "Value", "Poor below"], rows)


def _names(sample: ReadSet) -> str:
    return ", ".join(file.path.name for file in sample.files) or "simulated reads"
