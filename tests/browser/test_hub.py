"""Behind a real Jupyter server with jupyter-server-proxy, all on loopback."""

import os
import re
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from playwright.sync_api import expect

import stempeak
from stempeak.explorer.workbench.tab.hub import Hub
from tests import commands
from tests.browser.driver import PATIENCE, App, free_port
from tests.browser.test_guards import may_browse, status

# What the hub's own proxy adds in front of Jupyter, and the user's login.
HEADERS = {"X-Forwarded-For": "127.0.0.1", "Authorization": "token login"}


@pytest.fixture(scope="module")
def hub(browser, tmp_path_factory):
    """The address of a Jupyter server."""
    port, folder = free_port(), tmp_path_factory.mktemp("jupyter")
    words = [sys.executable, "-m", "jupyter_server", "--allow-root", "--ip=127.0.0.1"]
    words += [f"--port={port}", "--IdentityProvider.token=login", "--ServerApp.base_url=/user/me/"]
    words += ["--ServerApp.allow_remote_access=True", "--ServerApp.port_retries=0"]
    words += ["--ServerApp.jpserver_extensions=jupyter_server_proxy=True"]
    env = os.environ | {
        f"JUPYTER_{each}_DIR": str(folder) for each in ("CONFIG", "RUNTIME", "DATA")
    }
    with subprocess.Popen(words, cwd=folder, env=env) as process:
        try:
            deadline, answer = time.monotonic() + PATIENCE, None
            while answer is None:
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
                with suppress(ConnectionError):
                    answer = status(port, "/user/me/api")
            yield f"http://hub.test:{port}/user/me/"
        finally:
            process.kill()


def test_the_holder_of_the_secret_saves_a_review_and_all_others_are_refused(
    hub, serve, visit, tmp_path
):
    server = serve("--hub", hub, "--allow-host", "proxy.test", "--root", tmp_path)
    url, secret = re.search(r"(http\S+)\?secret=(\S+)", server.output).groups()
    assert url == f"{hub}proxy/{server.port}/"
    app = visit(server, url, headers=HEADERS, secret=secret)
    app.page.wait_for_url(re.compile("locus="))
    assert secret not in app.page.url
    (cookie,) = [each for each in app.context.cookies() if each["value"] == secret]
    assert url.endswith(cookie["path"])
    assert cookie["path"].startswith("/user/me/proxy/")
    app.page.reload()
    app.settle()
    app.press("a")
    expect(app.page.locator(".why .saved")).to_contain_text("Saved")
    assert "accepted" in (tmp_path / "state/reviews/demo.review.json").read_text()
    assert may_browse(app)

    port = int(re.search(r":(\d+)/", hub)[1])
    through = {"Host": f"hub.test:{port}", **HEADERS}
    for path in ("", "?secret=wrong", "static/js/bokeh.min.js"):
        assert status(port, cookie["path"] + path, **through) == 403
    assert status(port, cookie["path"], **through | {"Host": f"localhost:{port}"}) == 403
    assert status(server.port, f"/?secret={secret}", Host="rebound.test") == 403
    foreign = {"Host": "hub.test", "Origin": "http://rebound.test"}
    assert status(server.port, f"/?secret={secret}", **foreign) == 403
    assert not may_browse(visit(server, f"http://proxy.test:{server.port}/", secret=secret))


def test_a_notebook_frames_the_hubs_address(hub, browser, tmp_path, monkeypatch):
    commands.stempeak("demo", "--outdir", tmp_path)
    calls = stempeak.call(tmp_path / "ip.bed.gz")
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/me/")
    with pytest.warns(UserWarning, match="explore.hub="):
        calls.explore().close()
    pane = calls.explore(hub=hub.removesuffix("/user/me/"))
    try:
        assert f'<iframe src="{hub}proxy/' in pane.object
        app = App(browser, pane.url, headers=HEADERS)
        assert app.peak_count() == len(calls.peaks)
        assert may_browse(app)
        assert app.errors == app.outside == []
        app.close()
    finally:
        pane.close()


@pytest.mark.parametrize(
    ("given", "prefix", "path"),
    [
        ("https://Hub.org", "/user/me/", "/user/me/"),
        ("https://hub.org/user/me/lab/tree/a.ipynb?x=1", "/user/me/", "/user/me/"),
        ("https://hub.org/node/7", "", "/node/7/"),
        ("https://hub.org", "", "/"),
    ],
)
def test_the_address_is_taken_as_the_browser_shows_it(monkeypatch, given, prefix, path):
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", prefix)
    assert Hub.at(given) == Hub("https", "hub.org", path)


@pytest.mark.parametrize("given", ["hub.org", "javascript:1", "https://hub.org/a;Domain=org", ""])
def test_anything_else_is_refused(given):
    with pytest.raises(stempeak.InputError, match="not the address of a hub"):
        Hub.at(given)
