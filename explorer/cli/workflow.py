"""`stempeak workflow`. The Snakefile uses only this command, so copies of it keep working."""

import json
from pathlib import Path

import click

from stempeak.explorer.cli.parsing import Command
from stempeak.explorer.cli.terminal import tell

FOLDER = Path(__file__).resolve().parents[2] / "assets" / "workflow"
"""The same path leads there in a clone and in the installed package."""


@click.command(
    "workflow",
    cls=Command,
    examples=["stempeak workflow", "stempeak workflow --plan samples=samples.csv"],
)
@click.argument("config", nargs=-1, metavar="[KEY=VALUE]...")
@click.option("--plan", is_flag=True, help="Check the config and its sheet, and print the jobs.")
@click.option("--review", metavar="SAMPLE", help="Start or update one sample's review file.")
def command(config: tuple[str, ...], plan: bool, review: str | None) -> None:
    """Print the folder of the Snakemake workflow for many samples. Run it with:

    \b
      snakemake -s "$(stempeak workflow)/Snakefile" --cores 8 --config samples=samples.csv

    The Snakefile calls this command with its config, and with --plan or --review.
    """
    if not plan and review is None:
        if config:
            raise click.UsageError("Give the config to snakemake, or add --plan to check it.")
        click.echo(FOLDER)
        return
    from stempeak.explorer.cli.workflow_plan import Plan

    checked = Plan.of(dict(each.partition("=")[::2] for each in config))
    if review is not None:
        tell(checked.start_review(review))
    if plan:
        tell(checked.study.notes, checked.study.warnings)
        click.echo(json.dumps(checked.jobs(), indent=2))
