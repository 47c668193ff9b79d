"""Who is asking: the owner on this machine, or anyone else."""

import secrets
from collections.abc import Collection
from typing import Any
from urllib.parse import urlsplit

from stempeak.core.support.system import Endpoint, endpoint, is_own_connection
from stempeak.explorer.workbench.tab.hub import Hub

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
TOKEN = "token"
"""The URL's parameter for the secret."""
HUB_TOKEN = "secret"
"""The same behind a hub, which would take a `token` for one of its own."""

_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip")


def host_name(text: str) -> str:
    """Return the host of a URL or of `name:port`, or an empty string if there is none."""
    try:
        return urlsplit(text if "//" in text else f"//{text}").hostname or ""
    except ValueError:
        return ""


def names_only(request: Any, names: Collection[str]) -> bool:
    """Return whether a request, and the page that made it, name the server by one of `names`.

    Any site can point a name of its own at 127.0.0.1, and its page then reaches this server.
    """
    host = request.headers.get("Host", "")
    return all(host_name(each) in names for each in (host, request.headers.get("Origin", host)))


def linked_secrets(request: Any) -> list[bytes]:
    """Return what the request's URL offers as the secret."""
    return [each for name in (TOKEN, HUB_TOKEN) for each in request.query_arguments.get(name, ())]


def has_secret(request: Any, secret: str | None) -> bool:
    """Return whether the secret is in the URL, or in the cookie that the printed link left."""
    if secret is None:
        return False
    cookies = [cookie.value.encode(errors="replace") for cookie in request.cookies.values()]
    offered = [*linked_secrets(request), *cookies]
    return any(secrets.compare_digest(each, secret.encode()) for each in offered)


def is_own_account(request: Any) -> bool:
    """Return whether the account that runs the server made this request, to a loopback name."""
    ends = _loopback_ends(request)
    return ends is not None and names_only(request, LOOPBACK_NAMES) and is_own_connection(*ends)


def is_owner(request: Any, secret: str | None, hub: Hub | None = None) -> bool:
    """Return whether a request came from the owner: through no proxy, or through their hub's."""
    # Whoever wrote a link that names its session, or embeds the app, can join that session.
    named = request.query_arguments.keys() & {"bokeh-session-id", "bokeh-token"}
    if named or request.path.endswith("/autoload.js") or _loopback_ends(request) is None:
        return False
    if hub is not None and names_only(request, [host_name(hub.host)]):
        return has_secret(request, secret)
    if any(header in request.headers for header in _PROXY_HEADERS):
        return False
    if has_secret(request, secret):
        return names_only(request, LOOPBACK_NAMES)
    return is_own_account(request)


def _loopback_ends(request: Any) -> tuple[Endpoint, Endpoint] | None:
    """Return the two ends of a loopback connection from its socket, which no header changes."""
    try:
        connection = request.server_connection.stream.socket
        client = endpoint(connection.getpeername())
        server = endpoint(connection.getsockname())
    except (AttributeError, OSError, ValueError, IndexError):  # Closed, or not over IP.
        return None
    return (client, server) if client[0].is_loopback else None
