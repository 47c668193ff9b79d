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
from stempeak.explorer.cli.parsing import PATH, Command, FilesOption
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
@click.option("--coverage", is_flag=True, help="Draw Control and IP as fragment coverage.")
@click.option("--tracks", cls=FilesOption, help="bigWig files to draw as rows.")
@click.option("--intervals", is_flag=True, help="Add a row of the peaks' intervals.")
@click.option(
    "--hide",
    multiple=True,
    metavar="ROW",
    help="control, ip, smoothed, background, snr or pvalue. This and the next two may be repeated.",
)
@click.option(
    "--size",
    "sizes",
    multiple=True,
    metavar="ROW=TIMES",
    help="A row's height, such as smoothed=2. A track goes by its file's name, less the ending.",
)
@click.option("--range", "ranges", multiple=True, metavar="ROW=LOW:HIGH", help="Such as ip=0:50.")
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="FILE", help="Ends in .svg, .pdf or .png."
)
@run_options()
def command(
    inputs: Inputs | None,
    settings: Settings,
    genome: Path | None,
    motif: Path | None,
    loci: tuple[str, ...],
    annotation: Path | None,
    by_strand: bool,
    coverage: bool,
    tracks: tuple[Path, ...],
    intervals: bool,
    hide: tuple[str, ...],
    sizes: tuple[str, ...],
    ranges: tuple[str, ...],
    output: Path,
    cache: bool,
) -> None:
    """Draw the six tracks, fit to print. With no -t, the simulated demo is drawn."""
    from stempeak.core.analysis import Analysis
    from stempeak.core.annotations.genes.gene_files import read_genes
    from stempeak.core.annotations.sequence.genome_match import with_genome
    from stempeak.core.annotations.sequence.motif_files import read_motifs
    from stempeak.core.annotations.signal_tracks import Track
    from stempeak.core.evidence.find_locus import find_locus
    from stempeak.core.evidence.motifs.findings import motifs_of
    from stempeak.core.reads.loading import load_dataset
    from stempeak.core.simulation.demo import simulate_demo
    from stempeak.explorer.plots.rows.annotation_rows import peak_row, track_rows
    from stempeak.explorer.plots.rows.extra_rows import RowLayout, named_choices
    from stempeak.explorer.plots.rows.figure import FORMATS, render_figure
    from stempeak.explorer.plots.rows.motif_rows import printed_rows

    format = output.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"Cannot tell what to write to {output}. End it in .svg, .pdf or .png.")
    if len(loci) > 2:
        raise InputError(f"A figure shows one locus or two, not {len(loci)}. Draw several figures.")
    check_writable(output.parent, [output.name])
    signals = [Track(path) for path in dict.fromkeys(tracks)]
    with terminal_progress() as progress:
        genes = None if annotation is None else read_genes(annotation, progress)
        known = read_motifs(motif) if motif else []
        if inputs is None:
            dataset = simulate_demo().dataset
        else:
            dataset = load_dataset(inputs, cache=cache, progress=progress)
        dataset = with_genome(dataset, genome, progress, cache=cache)
        for track in signals:
            track.check(dataset.genome)
        result = Analysis(dataset).run(settings, progress)
        windows = [find_locus(text, result, genes) for text in loci]
        motifs = motifs_of(result, known, progress)
        extra = [*track_rows(signals), peak_row(lambda: result, intervals)]
        extra += printed_rows(result, motifs, windows)
        pairs = ([each.rpartition("=")[::2] for each in given] for given in (sizes, ranges))
        layout = RowLayout(extra, named_choices(extra, hide, *pairs), coverage)
        progress("Drawing", 0)
        content = render_figure(
            result, windows, format, genes=genes, stranded=by_strand, layout=layout
        )
    write_atomically(output, content)
    click.echo(f"Wrote {output}")
    doubts = [each.mismatch(dataset.genome) for each in (genes, *signals) if each is not None]
    tell(
        [*dataset.notes, *(motifs.notes if motifs else ())],
        [*result.warnings, *filter(None, doubts)],
    )
