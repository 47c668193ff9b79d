"""A Jupyter server, as on JupyterHub, whose jupyter-server-proxy leads to the app."""

import os
import re
from dataclasses import dataclass

from stempeak.core.support.errors import InputError
from stempeak.core.support.wording import quote

_PREFIX = "JUPYTERHUB_SERVICE_PREFIX"
_ADDRESS = re.compile(r"(https?)://([\w.-]+(?::\d{1,5})?)(/[\w./@%~+-]*)?(?:[?#].*)?", re.ASCII)


@dataclass(frozen=True)
class Hub:
    """The address under which the user's browser reaches their Jupyter server."""

    scheme: str
    host: str
    """The name, with the port if it has one."""
    path: str
    """It starts and ends with a slash."""

    @classmethod
    def at(cls, url: str) -> "Hub":
        """Return the server at this address. JupyterHub's variable supplies the user's path."""
        if (match := _ADDRESS.fullmatch(str(url))) is None:
            raise InputError(
                f"{quote(str(url))} is not the address of a hub. Copy it from the browser that "
                "shows Jupyter, as in https://hub.example.org/user/me/."
            )
        scheme, host, path = match.groups("")
        path = path.rstrip("/") + "/"
        own = os.environ.get(_PREFIX, "")
        return cls(scheme, host.lower(), own if own and (path == "/" or own in path) else path)

    def app_path(self, port: int) -> str:
        """Return the path under which the proxy serves a port of its own machine."""
        return f"{self.path}proxy/{port}/"


def is_on_a_hub() -> bool:
    """Return whether JupyterHub started this process."""
    return _PREFIX in os.environ
