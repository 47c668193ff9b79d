"""The downloads of a study, for the Export dialog."""

from collections.abc import Callable
from dataclasses import replace

from stempeak.core.review.export import csv_text
from stempeak.core.review.study_columns import reviewed_sites, zipped
from stempeak.core.study.study_files import RECORD, REPORT, study_texts
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress
from stempeak.explorer.workbench.bench import Workbench


def require_study(bench: Workbench) -> None:
    """Refuse an export while the study's columns are still empty."""
    if bench.study.busy:
        raise InputError("The study is pending. Export when its counts are back in the sidebar.")


def study_download(
    bench: Workbench, kind: str, name: str
) -> tuple[str, Callable[[Progress], bytes]]:
    """Return the file name of the `sites`, the `report` or all `files`, and what makes it."""
    state = bench.state
    review = bench.verdicts.review
    require_study(bench)
    verdicts = review.verdicts if review else ()
    if state.study.run is None:
        raise InputError("These reads are no study. Open a sample sheet first.")
    run = replace(
        state.study.run, contrasts=(state.study.contrast,) if state.study.contrast else ()
    )

    def sites(progress: Progress) -> bytes:
        text = csv_text(reviewed_sites(run, name, verdicts))
        return text.encode(errors="backslashreplace")

    genes = state.annotations.genes

    def report(progress: Progress) -> str:
        # matplotlib is slow to import.
        from stempeak.explorer.plots.reports.study_report import render_study_report

        return state.without_paths(render_study_report(run, name, progress, genes=genes))

    def files(progress: Progress) -> bytes:
        texts = study_texts(run, name) | {f"{name}_{REPORT}": report(progress)}
        if not state.access.local:  # It names the server's files.
            del texts[f"{name}_{RECORD}"]
        return zipped(texts)

    if kind == "report":
        return f"{name}_{REPORT}", lambda progress: report(progress).encode(errors="replace")
    return (f"{name}_sites.csv", sites) if kind == "sites" else (f"{name}_study.zip", files)
