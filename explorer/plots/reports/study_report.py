"""A study's report."""

from collections.abc import Sequence

from stempeak.core.study.contrasts import Contrast, contrast
from stempeak.core.study.study_files import study_warnings
from stempeak.core.study.study_result import StudyResult
from stempeak.core.support.progress import Progress, silent
from stempeak.explorer.plots.exhibits import markup
from stempeak.explorer.plots.exhibits.motif_exhibits import motif_exhibits
from stempeak.explorer.plots.exhibits.study_exhibits import study_exhibits
from stempeak.explorer.plots.reports.report import render_page


def render_study_report(
    study: StudyResult, contrasts: Sequence[Contrast], name: str, progress: Progress = silent
) -> str:
    """With no contrast, the MA plots are of each sample against the first, with no test."""
    settings, (first, *others) = study.settings, study.libraries.samples
    floor = settings.lambda_l
    rows = [
        ["Method", settings.method],
        ["FDR level", f"{settings.fdr:g}"],
        ["λ_L", "each library's mean rate" if floor is None else f"{floor:.3g} tags per base"],
        ["Kernel width", f"{settings.kernel_width} bp"],
        ["Maxima searched", f"{len(study.pool.candidates):,}"],
        *([each.title, str(each)] for each in contrasts),
    ]
    warnings = "".join(map(markup.flag, study_warnings(study, contrasts))) or "<p>No warning.</p>"
    summary = (
        f'<h2 class="section-title">{len(study.summits):,} sites in {len(study.counts):,} '
        f'libraries</h2><div class="grid"><figure>{markup.table(["Run", ""], rows)}</figure>'
        f"<figure>{warnings}</figure></div>"
    )
    drawn = contrasts or [contrast(study, each, first, test=False) for each in others]
    exhibits = dict(study_exhibits(study, drawn))
    if study.motifs is not None:
        exhibits["Motifs"] = motif_exhibits(study.pool, study.motifs)
    return render_page(f"stempeak study: {name}", exhibits, summary, progress)
