"""`stempeak call`."""

from pathlib import Path

import click

from stempeak.core.reads.dataset import Inputs
from stempeak.core.settings import Settings
from stempeak.explorer.cli.macs_flags import MacsAwareCommand
from stempeak.explorer.cli.options import (
    genes_option,
    input_options,
    name_option,
    outdir_option,
    run_options,
    sequence_options,
    settings_options,
)
from stempeak.explorer.cli.terminal import tell, terminal_progress


@click.command(
    "call",
    cls=MacsAwareCommand,
    examples=[
        "stempeak call -t ip.bam -c control.bam -n ctcf --outdir peaks",
        "stempeak call -t ip.bam -c control.bam --genes gencode.gtf.gz --coverage",
        "stempeak call -t rep1.bam rep2.bam -c input.bam -n pooled -q 0.05 --bigwig --report",
        "stempeak call -t ip.bam -c control.bam --genome hg38.2bit --motif jaspar.meme --report",
    ],
)
@input_options()
@settings_options()
@sequence_options()
@name_option
@outdir_option
@genes_option
@click.option(
    "--coverage",
    is_flag=True,
    help="Also write coverage per million, and IP over Control, as bigWig.",
)
@click.option("--candidates", is_flag=True, help="Also write every local maximum, called or not.")
@click.option("--bigwig", is_flag=True, help="Also write the smoothed IP and the background.")
@click.option("--report", is_flag=True, help="Also write a report as one HTML file.")
@run_options()
def command(
    inputs: Inputs,
    settings: Settings,
    genome: Path | None,
    motif: Path | None,
    name: str,
    outdir: Path,
    genes: Path | None,
    coverage: bool,
    candidates: bool,
    bigwig: bool,
    report: bool,
    cache: bool,
) -> None:
    """Call point-like binding sites.

    Writes NAME_peaks.narrowPeak, NAME_summits.bed, NAME_run.json and a table for MultiQC. With
    --genome it also finds motifs, and writes NAME_motifs.meme and NAME_motif_sites.bed.
    """
    from stempeak.core.analysis import Analysis
    from stempeak.core.annotations.genes.gene_files import read_genes
    from stempeak.core.annotations.sequence.genome_match import with_genome
    from stempeak.core.annotations.sequence.motif_files import read_motifs
    from stempeak.core.evidence.checks.quality import run_and_assess
    from stempeak.core.evidence.motifs.findings import motifs_of
    from stempeak.core.outputs.bigwig import check_fits_bigwig
    from stempeak.core.outputs.file_set import Outputs
    from stempeak.core.outputs.run_record import call_notes, call_warnings
    from stempeak.core.reads.loading import load_dataset
    from stempeak.explorer.cli.summary import summary

    outputs = Outputs.checked(outdir, name)
    tell(warnings=outputs.warnings)
    known = read_motifs(motif) if motif else []
    with terminal_progress() as progress:
        gene_models = read_genes(genes, progress) if genes else None
        dataset = load_dataset(inputs, cache=cache, progress=progress)
        analysis = Analysis(with_genome(dataset, genome, progress, cache=cache))
        if bigwig or coverage:
            check_fits_bigwig(analysis.dataset.genome)
        result = run_and_assess(analysis, settings, progress)
        motifs = motifs_of(result, known, progress)
        page = None
        if report:
            from stempeak.explorer.plots.reports.report import render_report

            progress("Drawing the report", 0)
            page = render_report(result, motifs=motifs, genes=gene_models)
        written = outputs.write(
            result,
            candidates=candidates,
            bigwig=bigwig,
            coverage=coverage,
            genes=gene_models,
            report=page,
            motifs=motifs,
            progress=progress,
        )

    click.echo(summary(result, motifs))
    click.echo("\n".join(f"Wrote {path}" for path in written))
    notes = list(call_notes(result, motifs))
    notes += settings.notes if result.peak_model.shift_source == "given" else []
    notes += [f"{path} is from an earlier run." for path in outputs.left_over(written)]
    tell(notes, call_warnings(result, gene_models))
