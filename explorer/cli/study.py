"""`stempeak study`."""

import re
from collections.abc import Iterator, Sequence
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
    help="Test which sites change. It may be repeated, and needs pydeseq2.",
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

    Writes NAME_sites.tsv, NAME_counts.tsv, each sample's reproducible peaks, a table for each
    contrast, and a report. The sheet has a row for each library, and its control may be empty:

    \b
      sample,replicate,reads,control
      untreated,1,u1.bam,input.bam
      untreated,2,u2.bam,input.bam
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
    notes = [*_one_of_each_kind(libraries.notes, inputs), *of_motifs, *stale]
    if len(study.samples) == len(study.counts) > 1:
        notes.append("Rows are replicates only if their sample is the same, and no two rows' is.")
    tell(notes, study_files.study_warnings(study, contrasts))


def _one_of_each_kind(notes: Sequence[str], inputs: StudyInputs) -> Iterator[str]:
    """Libraries made alike get notes that differ only in the file and the figures."""
    paths = sorted(map(str, inputs.paths), key=len, reverse=True)
    particulars = re.compile("|".join([*map(re.escape, paths), r"[\d,.]+"]))
    kinds: dict[str, list[str]] = {}
    for note in notes:
        kinds.setdefault(particulars.sub("", note), []).append(note)
    for first, *others in kinds.values():
        yield first + f" The study's record has {len(others)} more like this." * bool(others)


def _summary(study: "StudyResult", contrasts: "list[Contrast]") -> str:
    lines = [study.headline]
    for name, sample in study.samples.items():
        found = f"{sample.significant.sum():,} reproducible in {sample.replicates} replicates"
        if sample.replicates == 1:
            found = f"{sample.significant.sum():,} bound; one replicate cannot show reproducibility"
        lines.append(f"{name}: {found}")
    if study.motifs is not None:
        lines.append(f"Motifs: {study.motifs.verdict}")
    return "\n  ".join([*lines, *(f"{each.title}: {each}" for each in contrasts)])
