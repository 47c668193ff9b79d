"""`stempeak figure`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.settings import Settings
from stempeak.core.support.atomic import check_writable, write_atomically
from stempeak.core.support.errors import InputError
from stempeak.explorer.cli.options import (
    given_settings,
    input_options,
    run_options,
    sequence_options,
    settings_options,
    spike_in_option,
)
from stempeak.explorer.cli.parsing import PATH, Command, FilesOption
from stempeak.explorer.cli.terminal import tell, terminal_progress


def _by_row(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    """Return each `ROW=VALUE` as an item of a dict. Only a label's value can hold an `=`."""
    split = str.partition if option.name == "labels" else str.rpartition
    for text in given:
        if "=" not in text:
            raise InputError(f"{text!r} names no row. Give {option.opts[0]} {option.metavar}.")
    return dict(split(text, "=")[::2] for text in given)


def _row_option(flag: str, name: str, value: str, help: str) -> Any:
    return click.option(
        flag, name, multiple=True, metavar=f"ROW={value}", callback=_by_row, help=help
    )


@click.command(
    "figure",
    cls=Command,
    examples=[
        "stempeak figure -t ip.bam -c control.bam --locus chr1:1,000,001-1,006,000 -o site.pdf",
        "stempeak figure -t ip.bam --genes genes.gtf --locus TFF1 --locus GREB1 -o two.svg",
        "stempeak figure -t ip.bam --locus peak_3 --label ip=FoxA1 --colour ip=navy -o peak.pdf",
        "stempeak figure samples.csv --contrast drug dmso --locus site_12 -o site.pdf",
    ],
)
@click.argument("sheet", required=False, type=PATH, metavar="[SHEET.csv]")
@input_options("optional")
@settings_options()
@sequence_options()
@click.option(
    "--locus",
    "loci",
    multiple=True,
    required=True,
    metavar="LOCUS",
    help="Such as chr1:1,000-2,000, peak_3, site_12 or a name from --genes. Give it twice for two "
    "side by side.",
)
@click.option("--genes", "annotation", type=PATH, metavar="FILE", help="Genes: GTF, GFF3 or BED12.")
@click.option("--by-strand", is_flag=True, help="Show the tags by strand, before the shift.")
@click.option("--coverage", is_flag=True, help="Draw Control and IP as fragment coverage.")
@click.option("--tracks", cls=FilesOption, help="bigWig files to draw as rows.")
@click.option("--intervals", is_flag=True, help="Add a row of the peaks' intervals.")
@click.option("--hide", multiple=True, metavar="ROW", help="Leave this row out.")
@click.option("--order", multiple=True, metavar="ROW", help="Put these rows first, in this order.")
@_row_option("--label", "labels", "TEXT", "A row's name, such as 'ip=FoxA1 ChIP'.")
@_row_option("--colour", "colours", "COLOUR", "A row's colour, such as ip=navy or 'ip=#0072b2'.")
@_row_option("--size", "sizes", "TIMES", "A row's height, such as smoothed=2.")
@_row_option("--range", "ranges", "LOW:HIGH", "A row's vertical range, such as ip=0:50.")
@click.option(
    "--contrast",
    "pair",
    nargs=2,
    metavar="SAMPLE REFERENCE",
    help="With a sheet: whose normalisation to draw. By default, the second sample and the first.",
)
@click.option(
    "--scale-by",
    type=click.Choice(["sites", "background"]),
    default="sites",
    show_default=True,
    help="With a sheet: normalise by the reads in sites or in the background.",
)
@spike_in_option
@click.option("--by-library", is_flag=True, help="With a sheet: give each replicate its own row.")
@click.option("--sample", metavar="NAME", help="With a sheet: add this sample's six rows.")
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="FILE", help="Ends in .svg, .pdf or .png."
)
@run_options()
def command(
    inputs: Inputs | None,
    settings: Settings,
    genome: Path | None,
    motif: Path | None,
    annotation: Path | None,
    tracks: tuple[Path, ...],
    pair: tuple[str, str] | None,
    scale_by: str,
    by_library: bool,
    sample: str | None,
    output: Path,
    cache: bool,
    **options: Any,
) -> None:
    """Draw a figure for a journal: the six rows of one IP, or the samples of a sheet.

    With neither -t nor a sheet, the simulated demo is drawn. A sheet is analysed as by stempeak
    study, with the refined method by default.

    A ROW is control, ip, smoothed, background, snr, pvalue, peaks, genes, a sample or library, or
    a track's file name without its extension. The options that take one may be repeated.
    """
    from stempeak.core.analysis import Analysis
    from stempeak.core.annotations.genes.gene_files import read_genes
    from stempeak.core.annotations.sequence.genome_match import with_genome
    from stempeak.core.annotations.sequence.motif_files import read_motifs
    from stempeak.core.annotations.signal_tracks import Track
    from stempeak.core.evidence.motifs.findings import motifs_of
    from stempeak.core.reads.loading import load_dataset
    from stempeak.core.simulation.demo import simulate_demo
    from stempeak.core.study.differential.requests import resolved, with_shared_sites
    from stempeak.core.study.study_analysis import analyses_of
    from stempeak.core.study.study_run import StudyRun
    from stempeak.explorer.plots.rows.figure import FORMATS
    from stempeak.explorer.plots.rows.figure_request import FigureRequest
    from stempeak.explorer.plots.vector import render

    format = output.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"Cannot tell what to write to {output}. End it in .svg, .pdf or .png.")
    if (count := len(options["loci"])) > 2:
        raise InputError(f"A figure shows one locus or two, not {count}. Draw several figures.")
    if not isinstance(inputs, StudyInputs):
        if pair or by_library or sample is not None or scale_by != "sites":
            raise click.UsageError(
                "--contrast, --scale-by, --by-library and --sample need a sample sheet."
            )
    elif sample is None and (options["by_strand"] or options["coverage"]):
        raise click.UsageError("--by-strand and --coverage change the six rows. Add --sample.")
    check_writable(output.parent, [output.name])
    signals = [Track(path) for path in dict.fromkeys(tracks)]
    with terminal_progress() as progress:
        genes = None if annotation is None else read_genes(annotation, progress)
        known = read_motifs(motif) if motif else []
        request = FigureRequest(genes=genes, tracks=signals, **options)
        if isinstance(inputs, StudyInputs):
            if "method" not in given_settings():
                settings = replace(settings, method="refined")
            pairs = resolved([pair] if pair else _usual_pairs(inputs), scale_by, inputs)
            inputs = with_shared_sites(inputs, pairs)
            analyses = analyses_of(inputs, genome, known, progress, cache=cache)
            doubts = request.check(analyses[0].libraries.genome)
            run = StudyRun.of(analyses, settings, pairs, scale_by, progress)
            drawing = request.of_study(run, sample, by_library)
            notes = run.notes
            warnings = run.warnings
        else:
            if inputs is None:
                dataset = simulate_demo().dataset
            else:
                dataset = load_dataset(inputs, cache=cache, progress=progress)
            dataset = with_genome(dataset, genome, progress, cache=cache)
            doubts = request.check(dataset.genome)
            result = Analysis(dataset).run(settings, progress)
            motifs = motifs_of(result, known, progress)
            drawing = request.of_call(result, motifs)
            notes = (*dataset.notes, *(motifs.notes if motifs else ()))
            warnings = result.warnings
        progress("Drawing", 0)
        content = render(drawing, format)
    write_atomically(output, content)
    click.echo(f"Wrote {output}")
    tell(notes, [*warnings, *doubts])


def _usual_pairs(inputs: StudyInputs) -> list[tuple[str, str]]:
    """Return each factor's second sample and its first, which the app also starts with."""
    samples: dict[str, list[str]] = {}
    for sample, factor in inputs.factors.items():
        samples.setdefault(factor, []).append(sample)
    return [(names[1], names[0]) for names in samples.values() if len(names) > 1]
