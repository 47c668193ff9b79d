"""`stempeak spike-in`."""

from pathlib import Path

import click

from stempeak.core.reads.dataset import Inputs
from stempeak.core.settings import Settings
from stempeak.core.support.atomic import check_writable
from stempeak.explorer.cli.exhibits import present, report_option
from stempeak.explorer.cli.options import (
    input_options,
    outdir_option,
    run_options,
    settings_options,
)
from stempeak.explorer.cli.parsing import Command
from stempeak.explorer.cli.terminal import tell, terminal_progress


@click.command(
    "spike-in",
    cls=Command,
    examples=[
        "stempeak spike-in",
        "stempeak spike-in -c control.bam --region chr2:20,000,001-30,000,000 --replicates 100",
    ],
)
@input_options("none")
@click.option(
    "--region",
    metavar="LOCUS",
    help="The region of the Control to simulate. By default, a typical 10 Mb with no gap.",
)
@click.option(
    "--replicates", metavar="N", default=10, show_default=True, help="Simulations for each S."
)
@click.option(
    "-q",
    "--qvalue",
    "level",
    metavar="LEVEL",
    default=0.1,
    show_default=True,
    help="The nominal FDR level.",
)
@settings_options("lambda_l", "kernel_width", "method", "seed")
@report_option
@run_options()
@outdir_option
def command(
    inputs: Inputs | None,
    region: str | None,
    replicates: int,
    level: float,
    settings: Settings,
    report: bool,
    cache: bool,
    outdir: Path,
) -> None:
    """Measure power and the realised FDR on simulated sites, of signal-to-noise ratio S = 5 to 15.

    The background comes from the Control, or with no -c from the demo's. Writes spike_in.tsv.
    """
    from stempeak.core.evidence.spike_in.experiment import run_spike_in
    from stempeak.core.evidence.spike_in.template import Template
    from stempeak.core.reads.loading import load_dataset
    from stempeak.core.simulation.demo import simulate_demo
    from stempeak.core.text.loci import parse_locus
    from stempeak.explorer.plots.exhibits.spike_in_curves import spike_in_exhibits

    check_writable(outdir, ["spike_in.tsv"])
    with terminal_progress() as progress:
        if inputs is None:
            dataset = simulate_demo().dataset
        else:
            dataset = load_dataset(inputs, cache=cache, progress=progress)
        control = dataset.control or dataset.ip  # Loaded alone, the Control comes as the IP.
        locus = None if region is None else parse_locus(region, dataset.genome)
        template = Template.of(control.tags, dataset.genome, locus)
        run = run_spike_in(
            template, settings, replicates=replicates, levels=[level], progress=progress
        )
    tell(dataset.notes, dataset.warnings)
    exhibits = spike_in_exhibits(run)
    page = None
    if report:
        from stempeak.explorer.plots.reports.validation_reports import render_spike_in_report

        page = render_spike_in_report(run, exhibits, dataset.warnings)
    present("spike_in", exhibits, {}, outdir, page)
