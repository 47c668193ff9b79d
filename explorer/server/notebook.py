"""The app in a notebook: a server on a thread of the kernel, and a pane that frames its page."""

import asyncio
import threading
import warnings
from concurrent.futures import Future
from dataclasses import asdict, replace
from html import escape
from pathlib import Path
from typing import Any

import panel as pn

from stempeak.core.settings import Settings
from stempeak.core.support.progress import silent
from stempeak.explorer.server.loopback import free_port, links, start_server
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request, open_request
from stempeak.explorer.workbench.tab.hub import Hub, is_on_a_hub
from stempeak.explorer.workbench.tab.loaded_data import Experiment


class Explorer(pn.pane.HTML):
    """A pane that shows the app. Its server runs until `close`, or until the kernel ends."""

    priority = None  # Panel must not choose it for other HTML.

    def __init__(self, launch: Launch, height: int, port: int | None) -> None:
        port = free_port(port)
        started = Future[Any]()
        self._thread = threading.Thread(target=_run, args=(launch, port, started), daemon=True)
        self._thread.start()
        self._loop = started.result()
        self.url = links(launch, port)[0]
        url = escape(self.url)
        frame = (
            f'<iframe src="{url}" title="stempeak" allow="clipboard-write" '
            f'style="width: 100%; height: {int(height)}px; border: 1px solid #d9dee5"></iframe>'
            f'<a href="{url}" target="_blank">Open stempeak in a tab of its own</a>'
        )
        super().__init__(frame, sizing_mode="stretch_width", disable_math=True)

    def close(self) -> None:
        """Stop the server. Verdicts have been saved as they were made."""
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        """Plain HTML needs no `pn.extension()`, which would fetch scripts from the web."""
        return {"text/html": self.object, "text/plain": "<stempeak's explorer>"}, {}


def explorer_of(
    loaded: Experiment,
    settings: Settings,
    genes: Path | None,
    peak_lists: tuple[Path, ...],
    tracks: tuple[Path, ...],
    motif: Path | None,
    *,
    height: int,
    port: int | None,
    hub: str | None,
) -> Explorer:
    """Return the app on reads that are loaded. A bad file raises here, and not in the page."""
    proxy = None if hub is None else Hub.at(hub)
    if proxy is None and is_on_a_hub():
        advice = 'On JupyterHub, give its address, as in explore(hub="https://hub.example.org").'
        warnings.warn(advice, stacklevel=4)
    request = Request(
        loaded.inputs, None, genes, peak_lists, asdict(settings), tracks=tracks, loaded=loaded
    )
    request = replace(request, genome=loaded.genome_file, motif=motif)
    launch = Launch(
        request, held=open_request(request, silent, save=True), in_notebook=True, hub=proxy
    )
    for problem in launch.held.problems if launch.held else ():
        warnings.warn(problem, stacklevel=3)
    return Explorer(launch, height, port)


def _run(launch: Launch, port: int, started: Future[Any]) -> None:
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    try:
        server = start_server(launch, port)
    except Exception as error:
        started.set_exception(error)
        return
    started.set_result(loop)
    loop.run_forever()
    server.unlisten()
