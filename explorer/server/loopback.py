"""The server of `stempeak explore`. It listens on this machine only."""

import asyncio
import errno
import gc
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import click
from bokeh.settings import settings
from panel.io.server import get_server

from stempeak.core.support.errors import InputError
from stempeak.core.support.system import SOCKET_TABLE
from stempeak.explorer.server.gate import guard
from stempeak.explorer.server.pages import create_page
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.tab.clients import HUB_TOKEN, TOKEN, host_name
from stempeak.explorer.workbench.tab.job import stop_jobs

ADDRESS = "127.0.0.1"
USUAL_PORTS = range(5006, 5056)


def free_port(wanted: int | None) -> int:
    """Return the port that was asked for, where 0 is any, or else the first free one from 5006."""
    for port in [*USUAL_PORTS, 0] if wanted is None else [wanted]:
        try:
            with socket.create_server((ADDRESS, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            cause = "is in use" if error.errno == errno.EADDRINUSE else "may not be used"
    raise InputError(f"Port {wanted} {cause}. Give another --port, or none to take a free one.")


def start_server(launch: Launch, port: int, hosts: Sequence[str] = ()) -> Any:
    """Start a server on this thread's loop. `hosts` name proxies, with their ports if need be."""
    launch.secret = None if launch.public else secrets.token_urlsafe(24)
    proxies = [host.split("//")[-1].split("/")[0].lower() for host in hosts]
    if launch.hub:
        proxies.append(launch.hub.host)
    server = get_server(
        lambda: create_page(launch),
        address=ADDRESS,
        port=port,
        websocket_origin=[f"{ADDRESS}:{port}", f"localhost:{port}", *proxies],
        title="stempeak",
        location=False,
    )
    names = [host_name(each) for each in (*proxies, *settings.allowed_ws_origin())]
    guard(server._tornado, names, launch, port)
    server.start()
    return server


def links(launch: Launch, port: int) -> tuple[str, str]:
    """Return the address to hand to a browser, and the one to print, which holds the secret."""
    if hub := launch.hub:
        link = f"{hub.scheme}://{hub.host}{hub.app_path(port)}"
        link += f"?{HUB_TOKEN}={launch.secret}" if launch.secret else ""
        return link, link
    plain = f"http://{ADDRESS}:{port}/"
    link = plain if launch.secret is None else f"{plain}?{TOKEN}={launch.secret}"
    # On Linux all accounts can read a browser's arguments, and the owner needs no secret.
    return plain if SOCKET_TABLE.exists() else link, link


def serve(launch: Launch, port: int, *, browser: bool, hosts: Sequence[str] = ()) -> None:
    """Serve until interrupted."""
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    start_server(launch, port, hosts)
    gc.freeze()  # Else Panel has every library's objects searched again for each tab that closes.
    with suppress(NotImplementedError):  # An interrupt inside a callback would only be logged.
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, loop.stop)
    url, link = links(launch, port)
    click.echo(f"stempeak is at {link}  (Ctrl-C stops it)")
    if browser and not launch.hub:
        threading.Thread(target=_open_browser, args=(url,), daemon=True).start()
    try:
        with suppress(KeyboardInterrupt):
            loop.run_forever()
    finally:
        stop_jobs()


def _open_browser(url: str) -> None:
    """Open the app, unless in a text browser, which would take over the terminal."""
    with suppress(webbrowser.Error):
        browser = webbrowser.get()
        if browser.name not in ("www-browser", "links", "elinks", "lynx", "w3m"):
            browser.open(url)
