"""`stempeak study`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.settings import Settings
from stempeak.explorer.cli.options import (
    genes_option,
    input_options,
    name_option,
    outdir_option,
    run_options,
    sequence_options,
    settings_options,
    spike_in_option,
)
from stempeak.explorer.cli.parsing import PATH, Command
from stempeak.explorer.cli.terminal import tell, terminal_progress

if TYPE_CHECKING:
    from stempeak.core.study.study_run import StudyRun


@click.command(
    "study",
    cls=Command,
    examples=[
        "stempeak study samples.csv -n ctcf --outdir study",
        "stempeak study samples.csv --contrast knockdown untreated --scale-by background",
        "stempeak study samples.csv --contrast drug dmso --spike-in 'dm6_*'",
    ],
)
@click.argument("sheet", type=PATH, metavar="SHEET.csv")
@click.option(
    "--contrast",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="SAMPLE REFERENCE",
    help="Test for differential binding between two samples. It may be repeated.",
)
@click.option(
    "--scale-by",
    type=click.Choice(["sites", "background"]),
    default="sites",
    show_default=True,
    help="Normalise by the reads in sites or in the background. If binding changes at most sites, "
    "as in a knock-down, choose background.",
)
@spike_in_option
@input_options("sheet")
@settings_options(method="refined")
@sequence_options()
@name_option
@outdir_option
@genes_option
@click.option(
    "--coverage", is_flag=True, help="Also write each sample's normalised coverage as bigWig."
)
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
    genes: Path | None,
    coverage: bool,
    cache: bool,
) -> None:
    """Find the sites of all samples, their reproducibility and differential binding.

    Writes NAME_sites.tsv, NAME_counts.tsv, each sample's reproducible peaks, a table for each
    contrast, and a report. The sheet has a row for each library, and its control may be empty:

    \b
      sample,replicate,reads,control
      untreated,1,u1.bam,input.bam
      untreated,2,u2.bam,input.bam

    Rows with one sample and replicate are lanes, and are pooled. The columns batch, factor and
    size_factor may be added. Counts keep true duplicates, unless --keep-dup is given.
    """
    from stempeak.core.annotations.genes.gene_files import read_genes
    from stempeak.core.annotations.sequence.motif_files import read_motifs
    from stempeak.core.outputs.annotated_table import gene_warnings
    from stempeak.core.outputs.bigwig import check_fits_bigwig
    from stempeak.core.outputs.file_set import Outputs
    from stempeak.core.study import study_files
    from stempeak.core.study.differential.requests import resolved, with_shared_sites
    from stempeak.core.study.study_analysis import analyses_of
    from stempeak.core.study.study_run import StudyRun
    from stempeak.explorer.plots.reports.study_report import render_study_report

    contrasts = resolved(pairs, scale_by, inputs)
    outputs = Outputs.checked(outdir, name)
    study_files.check_study_outputs(outputs, inputs.samples, contrasts)
    tell(warnings=outputs.warnings)
    known = read_motifs(motif) if motif else []
    with terminal_progress() as progress:
        gene_models = read_genes(genes, progress) if genes else None
        inputs = with_shared_sites(inputs, contrasts)
        analyses = analyses_of(inputs, genome, known, progress, cache=cache)
        for analysis in analyses if coverage else ():
            check_fits_bigwig(analysis.libraries.genome)
        run = StudyRun.of(analyses, settings, contrasts, scale_by, progress)
        report = render_study_report(run, outputs.name, progress, genes=gene_models)
        written = study_files.write_study(outputs, run, report, gene_models, coverage, progress)

    click.echo(_summary(run))
    click.echo("\n".join(f"Wrote {path}" for path in written))
    stale = [f"{path} is from an earlier run." for path in study_files.left_over(outputs, written)]
    tell([*run.notes, *stale], run.warnings + gene_warnings(gene_models, run.factors[0].genome))


def _summary(run: "StudyRun") -> str:
    lines = [run.headline, *(line for each in run.contrasts for line in each.summary)]
    for study in run.factors:
        for name, sample in study.samples.items():
            count = sample.significant.sum()
            found = f"{count:,} reproducible in {sample.replicates} replicates"
            if sample.replicates == 1:
                found = f"{count:,} bound; one replicate cannot show reproducibility"
            lines.append(f"{name}: {found}")
        if study.motifs is not None:
            of_factor = f" of {run.label(study)}" if run.label(study) else ""
            lines.append(f"Motifs{of_factor}: {study.motifs.verdict}")
    return "\n  ".join(lines)
