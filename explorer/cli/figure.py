"""`stempeak figure`."""

from pathlib import Path

import click

from stempeak.core.reads.dataset import Inputs
from stempeak.core.settings import Settings
from stempeak.core.support.atomic import check_writable, write_atomically
from stempeak.core.support.errors import InputError
from stempeak.explorer.cli.options import (
    input_options,
    run_options,
    sequence_options,
    settings_options,
)
from stempeak.explorer.cli.parsing import PATH, Command
from stempeak.explorer.cli.terminal import tell, terminal_progress


@click.command(
    "figure",
    cls=Command,
    examples=[
        "stempeak figure -t ip.bam -c control.bam --locus chr1:1,000,001-1,006,000 -o site.pdf",
        "stempeak figure -t ip.bam --genes genes.gtf --locus TFF1 --locus GREB1 -o two.svg",
    ],
)
@input_options("optional")
@settings_options()
@sequence_options()
@click.option(
    "--locus",
    "loci",
    multiple=True,
    required=True,
    metavar="LOCUS",
    help="Such as chr1:1,000-2,000, or a name from --genes. Give it twice for two side by side.",
)
@click.option("--genes", "annotation", type=PATH, metavar="FILE", help="GTF, GFF3 or BED12.")
@click.option("--by-strand", is_flag=True, help="Show the tags by strand, before the shift.")
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="FILE", help="Ends in .svg, .pdf or .png."
)
@run_options()
def command(
    inputs: Inputs | None,
    settings: Settings,
    genome: Path | None,
    loci: tuple[str, ...],
    annotation: Path | None,
    by_strand: bool,
    output: Path,
    cache: bool,
) -> None:
    """Draw the six tracks, fit to print. With no -t, the simulated demo is drawn."""
    from stempeak.core.analysis import Analysis
    from stempeak.core.annotations.genes.gene_files import read_genes
    from stempeak.core.annotations.sequence.genome_match import with_genome
    from stempeak.core.evidence.find_locus import find_locus
    from stempeak.core.reads.loading import load_dataset
    from stempeak.core.simulation.demo import simulate_demo
    from stempeak.explorer.plots.figure import FORMATS, render_figure

    format = output.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"Cannot tell what to write to {output}. End it in .svg, .pdf or .png.")
    if len(loci) > 2:
        raise InputError(f"A figure shows one locus or two, not {len(loci)}. Draw several figures.")
    check_writable(output.parent, [output.name])
    with terminal_progress() as progress:
        genes = None if annotation is None else read_genes(annotation, progress)
        if inputs is None:
            dataset = simulate_demo().dataset
        else:
            dataset = load_dataset(inputs, cache=cache, progress=progress)
        dataset = with_genome(dataset, genome, progress, cache=cache)
        result = Analysis(dataset).run(settings, progress)
        windows = [find_locus(text, result, genes) for text in loci]
        progress("Drawing", 0)
        content = render_figure(result, windows, format, genes=genes, stranded=by_strand)
    write_atomically(output, content)
    click.echo(f"Wrote {output}")
    mismatch = None if genes is None else genes.mismatch(dataset.genome)
    tell(dataset.notes, [*result.warnings, *filter(None, [mismatch])])
