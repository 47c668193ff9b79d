"""`stempeak study`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.settings import Settings
from stempeak.explorer.cli.options import (
    input_options,
    name_option,
    outdir_option,
    run_options,
    sequence_options,
    settings_options,
)
from stempeak.explorer.cli.parsing import PATH, Command
from stempeak.explorer.cli.terminal import tell, terminal_progress

if TYPE_CHECKING:
    from stempeak.core.study.contrasts import Contrast
    from stempeak.core.study.study_result import StudyResult


@click.command(
    "study",
    cls=Command,
    examples=[
        "stempeak study samples.csv -n ctcf --outdir study",
        "stempeak study samples.csv --contrast knockdown untreated --scale-by background",
    ],
)
@click.argument("sheet", type=PATH, metavar="SHEET.csv")
@click.option(
    "--contrast",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="SAMPLE REFERENCE",
    help="Test which sites change. It may be repeated, and needs stempeak[contrast].",
)
@click.option(
    "--scale-by",
    type=click.Choice(["sites", "background"]),
    default="sites",
    show_default=True,
    help="What a contrast takes as unchanged. For a knock-down, choose background.",
)
@input_options("sheet")
@settings_options(method="refined")
@sequence_options()
@name_option
@outdir_option
@run_options()
def command(
    inputs: StudyInputs,
    settings: Settings,
    genome: Path | None,
    motif: Path | None,
    pairs: tuple[tuple[str, str], ...],
    scale_by: str,
    name: str,
    outdir: Path,
    cache: bool,
) -> None:
    """Find the sites of all samples, which are reproducible, and which change.

    The sheet has the columns sample, replicate, reads and control. Writes NAME_sites.tsv,
    NAME_counts.tsv, each sample's reproducible peaks, a table for each contrast, and a report.
    """
    from stempeak.core.annotations.sequence.motif_files import read_motifs
    from stempeak.core.outputs.file_set import Outputs
    from stempeak.core.study import study_files
    from stempeak.core.study.contrasts import check_contrasts, contrast
    from stempeak.core.study.libraries import load_libraries
    from stempeak.core.study.library_checks import assess_study
    from stempeak.core.study.study_analysis import StudyAnalysis
    from stempeak.explorer.plots.reports.study_report import render_study_report

    check_contrasts(pairs, scale_by, [label.sample for label in inputs.labels])
    outputs = Outputs.checked(outdir, name)
    study_files.check_study_outputs(outputs, inputs.samples, pairs)
    tell(warnings=outputs.warnings)
    known = read_motifs(motif) if motif else []
    with terminal_progress() as progress:
        libraries = load_libraries(inputs, cache=cache, progress=progress)
        libraries = libraries.with_sequence(genome, known, progress, cache=cache)
        study = StudyAnalysis(libraries).run(settings, progress)
        assess_study(study, progress)
        contrasts = [contrast(study, *pair, scale_by, progress) for pair in dict.fromkeys(pairs)]
        report = render_study_report(study, contrasts, outputs.name, progress)
        written = study_files.write_study(outputs, study, contrasts, report)

    click.echo(_summary(study, contrasts))
    click.echo("\n".join(f"Wrote {path}" for path in written))
    stale = [f"{path} is from an earlier run." for path in study_files.left_over(outputs, written)]
    of_motifs = study.motifs.notes if study.motifs else ()
    tell([*libraries.notes, *of_motifs, *stale], study_files.study_warnings(study, contrasts))


def _summary(study: "StudyResult", contrasts: "list[Contrast]") -> str:
    lines = [
        f"{len(study.summits):,} sites in {len(study.counts):,} libraries at FDR "
        f"{study.settings.fdr:g}, by the {study.settings.method} method"
    ]
    for name, sample in study.samples.items():
        found = f"{sample.significant.sum():,} reproducible in {sample.replicates} replicates"
        if sample.replicates == 1:
            found = f"{sample.significant.sum():,} bound; one replicate cannot show reproducibility"
        lines.append(f"{name}: {found}")
    if study.motifs is not None:
        lines.append(f"Motifs: {study.motifs.verdict}")
    return "\n  ".join([*lines, *(f"{each.title}: {each}" for each in contrasts)])
