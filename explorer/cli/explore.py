"""`stempeak explore`. `panel serve explorer --args` takes the same options."""

import os
import re
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.sample_sheet import is_sheet
from stempeak.core.settings import Settings
from stempeak.explorer.cli.options import (
    Callback,
    Decorator,
    given_settings,
    input_options,
    run_options,
    sequence_options,
    settings_options,
    spike_in_option,
)
from stempeak.explorer.cli.parsing import PATH, Command, FilesOption
from stempeak.explorer.cli.terminal import tell, terminal_progress

if TYPE_CHECKING:
    from stempeak.explorer.workbench.opening.opener import Launch


def _checked_hosts(
    context: click.Context, option: click.Parameter, hosts: tuple[str, ...]
) -> tuple[str, ...]:
    for host in hosts:
        if not re.fullmatch(r"(https?://)?[\w.-]+(:\d{1,5})?(/.*)?", host):
            raise click.BadParameter(
                f"{host!r} is not a host name. Give one such as lab.example.org."
            )
    return hosts


def _in_either_order(callback: Callback) -> Callback:
    """Let the sheet come before the review file, or stand alone."""

    @wraps(callback)
    def ordered(review_file: Path | None, sheet: Path | None, **values: Any) -> Any:
        if review_file and is_sheet(review_file):
            review_file, sheet = sheet, review_file
        if review_file and sheet and (is_sheet(review_file) or not is_sheet(sheet)):
            raise click.UsageError(
                "Give at most one review file and one sample sheet. Reads go after -t and -c."
            )
        return callback(review_file=review_file, sheet=sheet, **values)

    return ordered


_EXAMPLES = [
    "stempeak explore",
    "stempeak explore -t ip.bam -c control.bam --method refined --genes genes.gtf.gz",
    "stempeak explore samples.csv -g hs",
    "stempeak explore ctcf.review.json",
    "stempeak explore study.review.json samples.csv",
]
_OPTIONS: list[Decorator] = [
    click.argument("review_file", required=False, type=PATH, metavar="[REVIEW_FILE]"),
    click.argument("sheet", required=False, type=PATH, metavar="[SHEET.csv]"),
    _in_either_order,
    input_options("optional"),
    spike_in_option,
    settings_options(),
    sequence_options(),
    click.option("--genes", type=PATH, metavar="FILE", help="Genes: GTF, GFF3 or BED12."),
    click.option("--peaks", cls=FilesOption, help="Other callers' peaks, or any BED, to show."),
    click.option("--tracks", cls=FilesOption, help="bigWig files to show as rows."),
    click.option(
        "--port",
        type=click.IntRange(0, 65535),
        metavar="N",
        help="By default, the first free one from 5006.",
    ),
    click.option("--no-browser", is_flag=True, help="Only print the address."),
    click.option(
        "--root",
        type=click.Path(exists=True, file_okay=False, path_type=Path),
        metavar="DIR",
        help="The folder that the app may browse and save in. By default your home folder if "
        "you are inside it, else the current one.",
    ),
    click.option(
        "--public",
        is_flag=True,
        help="Let anyone who can reach the port view the data. No one can browse, open or save.",
    ),
    click.option(
        "--allow-host",
        "hosts",
        multiple=True,
        metavar="NAME[:PORT]",
        callback=_checked_hosts,
        help="Also accept this host name, such as a proxy's. Its clients count as remote.",
    ),
    click.option(
        "--hub",
        metavar="URL",
        help="The address of your JupyterHub, to serve through its jupyter-server-proxy. Whoever "
        "holds the printed link is the owner.",
    ),
    run_options(),
]


def _as_command(callback: Callback) -> click.Command:
    for option in reversed(_OPTIONS):
        callback = option(callback)
    return click.command("explore", cls=Command, examples=_EXAMPLES)(callback)


def _launch(
    review_file: Path | None,
    inputs: Inputs | None,
    settings: Settings,
    genome: Path | None,
    motif: Path | None,
    genes: Path | None,
    peaks: tuple[Path, ...],
    tracks: tuple[Path, ...],
    root: Path | None,
    public: bool,
    cache: bool,
    **serving: Any,
) -> "Launch":
    from stempeak.explorer.workbench.opening.opener import Launch
    from stempeak.explorer.workbench.opening.request import Request
    from stempeak.explorer.workbench.tab import state_folder

    if os.path.isdir(state_folder.state_folder()):  # An earlier release left it open to all.
        state_folder.make_private()
    given = {name: getattr(settings, name) for name in given_settings()}
    files: dict[str, Any] = {"genome": genome, "motif": motif, "tracks": tracks}
    return Launch(Request(inputs, review_file, genes, peaks, given, cache, **files), root, public)


def launch_from_arguments(arguments: tuple[str, ...]) -> "Launch":
    """Return the `Launch` that these options of `stempeak explore` describe."""
    launch: Launch = _as_command(_launch).main(list(arguments), "explore", standalone_mode=False)
    return launch


@_as_command
def command(
    port: int | None, no_browser: bool, hosts: tuple[str, ...], hub: str | None, **options: Any
) -> None:
    """Open the app on your reads, a sample sheet or a review file, or else on a simulated demo.

    Reads or a sheet given with a review file take the place of those that it names, and its
    verdicts carry over. A sheet opens as a study, by default with the refined method.
    """
    launch = _launch(**options)

    from stempeak.explorer.server.loopback import free_port, serve
    from stempeak.explorer.workbench.opening.request import MissingReads, open_request
    from stempeak.explorer.workbench.tab.hub import Hub, is_on_a_hub

    if hub is not None:
        launch.hub = Hub.at(hub)
    elif is_on_a_hub():
        tell(["On JupyterHub, give its address, as in --hub https://hub.example.org."])
    free_port(port)
    try:
        with terminal_progress() as progress:
            launch.held = open_request(launch.request, progress, save=not launch.public)
        opened = launch.held
        changes = filter(None, [opened.changes(opened.review)])
        tell(warnings=[*opened.result.warnings, *opened.problems, *changes])
    except MissingReads as error:  # The app asks where they are.
        tell(warnings=[str(error)])
    serve(launch, free_port(port), browser=not no_browser, hosts=hosts)
