from types import SimpleNamespace

import pytest
from tornado.httputil import HTTPHeaders, HTTPServerRequest, RequestStartLine

from stempeak.core.outputs.call_command import demo_inputs
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request
from stempeak.explorer.workbench.tab.session import Session
from tests.commands import stempeak


@pytest.fixture(scope="session")
def demo_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reads")
    stempeak("demo", "--outdir", folder)
    return demo_inputs(folder)


@pytest.fixture
def open_tab(demo_files, tmp_path, monkeypatch):
    """Opens a tab's workbench with no server, for a client at a mocked address."""
    monkeypatch.setenv("STEMPEAK_STATE_DIR", str(tmp_path / "state"))

    def open_tab(launch=None, address="127.0.0.1", headers=(), **query):
        launch = launch or Launch(Request(demo_files), root=tmp_path)
        launch.secret = "secret"
        ends = SimpleNamespace(getpeername=lambda: (address, 2), getsockname=lambda: ("::1", 1))
        session = Session()
        session.query = query
        session.request = HTTPServerRequest(
            start_line=RequestStartLine("GET", "/?token=secret", "HTTP/1.1"),
            headers=HTTPHeaders({"Host": "localhost:5006", **dict(headers)}),
            server_connection=SimpleNamespace(stream=SimpleNamespace(socket=ends)),
        )
        return Workbench(launch, session)

    return open_tab
