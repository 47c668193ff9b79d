"""The `stempeak` command. Each subcommand is `<name>.py:command`, imported only to be run."""

from importlib import import_module
from typing import Any

import click

from stempeak.core.support.version import VERSION
from stempeak.explorer.cli.failures import clear_failures
from stempeak.explorer.cli.process import prepare_process

COMMANDS = {
    "explore": "Open the app, on the demo or on your reads.",
    "call": "Call peaks and write them to files.",
    "study": "Find reproducible sites and differential binding from a sample sheet.",
    "figure": "Draw one IP or a study's samples at a locus, as SVG, PDF or PNG.",
    "compare": "Compare peak lists by overlap and by motif.",
    "spike-in": "Measure power and FDR on simulated sites.",
    "demo": "Write the demo's simulated reads and its true binding sites.",
    "workflow": "Find the Snakemake workflow for many samples.",
}


class _LazyGroup(click.Group):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Run as the process's program. Tests and other hosts use `main.main` instead."""
        prepare_process()
        return super().__call__(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name == "callpeak":
            ctx.fail("MACS3's 'callpeak' is 'call' here: stempeak call -t IP -c CONTROL")
        if cmd_name not in COMMANDS:
            return None
        return import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        with clear_failures():
            return super().invoke(ctx)


@click.group(
    "stempeak",
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExamples:\n  stempeak explore\n  stempeak call -t ip.bam -c control.bam -n ctcf",
)
@click.version_option(VERSION, message="stempeak %(version)s")
def main() -> None:
    """A ChIP-seq peak caller that you can look inside."""
