"""A study's report."""

from html import escape

from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.study_run import StudyRun
from stempeak.core.support.progress import Progress, silent
from stempeak.explorer.plots.exhibits import markup
from stempeak.explorer.plots.exhibits.exhibit import Exhibit
from stempeak.explorer.plots.exhibits.motif_exhibits import motif_exhibits
from stempeak.explorer.plots.exhibits.study_exhibits import study_exhibits
from stempeak.explorer.plots.reports.report import render_page


def render_study_report(run: StudyRun, name: str, progress: Progress = silent) -> str:
    """Return the report as HTML. With no contrast, each sample is plotted against the first."""
    settings = run.settings
    floor = run.settings.lambda_l
    rows = [
        *([each.title, str(each)] for one in run.contrasts for each in (one, one.other) if each),
        ["Method", settings.method + ", with GC content" * settings.gc],
        ["FDR level", f"{settings.fdr:g}"],
        ["λ_L", "each library's mean rate" if floor is None else f"{floor:.3g} tags per base"],
        ["Kernel width", f"{settings.kernel_width} bp"],
        ["Maxima searched", f"{sum(len(each.pool.candidates) for each in run.factors):,}"],
    ]
    leads = "".join(f"<p><b>{escape(each.lead)}</b></p>" for each in run.contrasts if each.lead)
    warnings = "".join(map(markup.flag, run.warnings)) or "<p>No warning.</p>"
    summary = (
        f'<h2 class="section-title">{run.site_count:,} sites in {run.library_count:,} libraries'
        f'</h2>{leads}<div class="grid"><figure>{markup.table(["Run", ""], rows)}</figure>'
        f"<figure>{warnings}</figure></div>"
    )
    exhibits: dict[str, list[Exhibit]] = {}
    for study in run.factors:
        first, *others = study.libraries.samples
        drawn = [each for each in run.contrasts if each.sample in study.samples]
        if not run.contrasts:
            drawn = [contrast(study, each, first, test=False) for each in others]
        own = study_exhibits(study, drawn)
        if study.motifs is not None:
            own["Motifs"] = motif_exhibits(study.pool, study.motifs)
        prefix = f"{run.label(study)}: " if run.label(study) else ""
        exhibits |= {prefix + heading: group for heading, group in own.items()}
    return render_page(f"stempeak study: {name}", exhibits, summary, progress)
