"""`stempeak demo`."""

from pathlib import Path

import click

from stempeak.core.outputs.call_command import call_command, demo_inputs
from stempeak.core.settings import Settings
from stempeak.explorer.cli.options import outdir_option
from stempeak.explorer.cli.parsing import Command


@click.command("demo", cls=Command, examples=["stempeak demo --outdir demo"])
@outdir_option
def command(outdir: Path) -> None:
    """Write the demo's simulated reads, their contigs' sizes and the true binding sites."""
    from stempeak.core.outputs.demo_files import write_demo
    from stempeak.core.simulation.demo import simulate_demo

    for path in write_demo(simulate_demo(), outdir):
        click.echo(f"Wrote {path}")
    click.echo("These reads are simulated. To call their peaks, as the app does:")
    click.echo(f"  {call_command(demo_inputs(outdir), Settings(), 'demo', outdir)}")
