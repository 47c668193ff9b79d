"""Every request to `stempeak explore`, of any route, passes here first."""

from collections.abc import Collection
from typing import Any

from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.web import Application, OutputTransform, RequestHandler

from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.tab.clients import (
    LOOPBACK_NAMES,
    has_secret,
    host_name,
    is_own_account,
    linked_secrets,
    names_only,
)

_UNKNOWN_HOST = "stempeak does not answer to this host name. Open the link that it gave you. "
_NOT_THE_OWNER = (
    "This stempeak is open only to the account that started it. If that is you, open the whole "
    "link that it gave you, with its secret. "
)
_REMEDIES = {
    _UNKNOWN_HOST: "If the name is your JupyterHub's, start stempeak with --hub URL. If it is "
    "another proxy's, start it with --allow-host NAME.",
    _NOT_THE_OWNER: "To let others look, start it with --public.",
}
_NOTEBOOK_REMEDIES = {
    _UNKNOWN_HOST: 'If the name is your JupyterHub\'s, call explore(hub="https://its.address").',
    _NOT_THE_OWNER: "To let others look, run stempeak explore --public in a terminal.",
}


class _Refusal(RequestHandler):
    def initialize(self, reason: str) -> None:
        self.reason = reason

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(f"{self.reason}\n")


def guard(application: Application, hosts: Collection[str], launch: Launch, port: int) -> None:
    """Refuse names other than `hosts` and loopback's, and with a secret all but its holders."""
    route = application.find_handler
    names = {*LOOPBACK_NAMES, *hosts}
    secret = launch.secret
    hub = launch.hub

    def find_handler(request: HTTPServerRequest, **options: Any) -> Any:
        if not names_only(request, names):
            reason = _UNKNOWN_HOST
        # A hub's proxy runs under the owner's account, so there the account proves nothing.
        elif secret is None or has_secret(request, secret) or (not hub and is_own_account(request)):
            return route(request, **options)
        else:
            reason = _NOT_THE_OWNER
        reason += (_NOTEBOOK_REMEDIES if launch.in_notebook else _REMEDIES)[reason]
        return application.get_handler_delegate(request, _Refusal, {"reason": reason})

    def cookie(request: HTTPServerRequest) -> str:
        scope = "Path=/"
        if hub and host_name(request.host) == host_name(hub.host):
            # Other users' servers share the hub's name, and must not be sent the secret.
            scope = f"Path={hub.app_path(port)}" + ("; Secure" if hub.scheme == "https" else "")
        seen_port = request.host.rpartition(":")[2]  # Cookies know no ports.
        name = f"stempeak-{seen_port}" if seen_port.isdigit() else "stempeak"
        return f"{name}={secret}; {scope}; HttpOnly; SameSite=Lax"

    class LeaveCookie(OutputTransform):
        """The secret then leaves the address bar, so that a copied link gives nothing away."""

        def __init__(self, request: HTTPServerRequest) -> None:
            self.request = request

        def transform_first_chunk(
            self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
        ) -> tuple[int, HTTPHeaders, bytes]:
            request = self.request
            if status_code < 400 and linked_secrets(request) and has_secret(request, secret):
                headers.add("Set-Cookie", cookie(request))
            return status_code, headers, chunk

    application.find_handler = find_handler  # type: ignore[method-assign]
    application.add_transform(LeaveCookie)
