"""Every request to `stempeak explore`, of any route, passes here first."""

from collections.abc import Collection
from typing import Any

from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.web import Application, OutputTransform, RequestHandler

from stempeak.explorer.workbench.tab.clients import (
    LOOPBACK_NAMES,
    TOKEN,
    has_secret,
    is_own_account,
    names_only,
)

_UNKNOWN_HOST = (
    "stempeak does not answer to this host name. Open the link that it printed. If the name is "
    "your proxy's, start stempeak with --allow-host NAME."
)
_NOT_THE_OWNER = (
    "This stempeak is open only to the account that started it. If that is you, open the whole "
    "link that it printed, with its token. To let others look, start it with --public."
)


class _Refusal(RequestHandler):
    def initialize(self, reason: str) -> None:
        self.reason = reason

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(f"{self.reason}\n")


def guard(application: Application, hosts: Collection[str], secret: str | None) -> None:
    """Refuse names other than `hosts` and loopback's, and with a `secret` all but the owner."""
    route = application.find_handler
    names = {*LOOPBACK_NAMES, *hosts}

    def find_handler(request: HTTPServerRequest, **options: Any) -> Any:
        if not names_only(request, names):
            reason = _UNKNOWN_HOST
        elif secret is None or has_secret(request, secret) or is_own_account(request):
            return route(request, **options)
        else:
            reason = _NOT_THE_OWNER
        return application.get_handler_delegate(request, _Refusal, {"reason": reason})

    class LeaveCookie(OutputTransform):
        """The secret then leaves the address bar, so that a copied link gives nothing away."""

        def __init__(self, request: HTTPServerRequest) -> None:
            self.request = request

        def transform_first_chunk(
            self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
        ) -> tuple[int, HTTPHeaders, bytes]:
            linked = TOKEN in self.request.query_arguments
            if status_code < 400 and linked and has_secret(self.request, secret):
                port = self.request.host.rpartition(":")[2]  # Cookies know no ports.
                name = f"stempeak-{port}" if port.isdigit() else "stempeak"
                headers.add("Set-Cookie", f"{name}={secret}; Path=/; HttpOnly; SameSite=Lax")
            return status_code, headers, chunk

    application.find_handler = find_handler  # type: ignore[method-assign]
    application.add_transform(LeaveCookie)
