"""`stempeak demo`."""

import shlex
from pathlib import Path

import click

from stempeak.core.outputs.call_command import call_command, demo_inputs
from stempeak.core.settings import Settings
from stempeak.explorer.cli.options import outdir_option
from stempeak.explorer.cli.parsing import Command


@click.command("demo", cls=Command, examples=["stempeak demo --outdir demo"])
@outdir_option
def command(outdir: Path) -> None:
    """Write the demo's simulated reads, their contigs' sizes and the true binding sites.

    With them comes a small study: a sample sheet, its reads and its true changes.
    """
    from stempeak.core.outputs.demo_files import sheet_path, write_demo
    from stempeak.core.simulation.demo import simulate_demo

    for path in write_demo(simulate_demo(), outdir):
        click.echo(f"Wrote {path}")
    sheet = shlex.quote(str(sheet_path(outdir)))
    click.echo("These reads are simulated. To compare the samples of their study:")
    click.echo(f"  stempeak study {sheet} --contrast treated untreated")
    click.echo("To call the peaks of their single IP, as the app does:")
    click.echo(f"  {call_command(demo_inputs(outdir), Settings(), 'demo', outdir)}")
