"""Who gets in. Every request goes to a server of the test's own, on loopback."""

import http.client
import os
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Server, free_port

# As `ssh -L` does, under the account that is given. The event loop is imported while it can be.
FORWARDER = """
import asyncio, encodings.idna, concurrent.futures.thread, os, sys
account, port, target = map(int, sys.argv[1:])
async def copy(reader, writer):
    while data := await reader.read(1 << 16):
        writer.write(data)
    writer.close()
async def forward(reader, writer):
    far_reader, far_writer = await asyncio.open_connection("127.0.0.1", target)
    await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer), return_exceptions=True)
async def main():
    os.setuid(account)
    server = await asyncio.start_server(forward, "127.0.0.1", port)
    print(flush=True)
    await server.serve_forever()
asyncio.run(main())
"""
NOBODY = 65534


@contextmanager
def forwarded(server, account):
    """The port on which this account reaches the server."""
    if account != os.getuid() and os.getuid() != 0:
        pytest.skip("only root can act as another account")
    port = free_port()
    command = [sys.executable, "-c", FORWARDER, *map(str, (account, port, server.port))]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline()
            yield port
        finally:
            process.kill()


def status(port, path="/", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


def may_browse(app):
    app.click("Open")
    expect(app.page.get_by_role("button", name="Simulated demo")).to_be_visible()
    return app.page.get_by_role("button", name="Browse").count() > 0


@pytest.fixture(scope="module")
def server(browser):
    with Server("--allow-host", "proxy.test") as server:
        server.token = re.search(r"\?token=(\S+)", server.output)[1]
        yield server


@pytest.mark.parametrize("path", ["/", "/ws", "/autoload.js", "/static/js/bokeh.min.js"])
def test_an_unknown_host_is_refused_on_every_route_even_with_the_secret(server, path):
    name = f"rebound.test:{server.port}"
    linked = f"{path}?token={server.token}"
    assert status(server.port, linked, Host=name, Origin=f"http://{name}") == 403
    assert status(server.port, linked, Origin=f"http://{name}") == 403


def test_a_proxys_name_needs_the_secret_and_is_never_local(server, visit):
    assert status(server.port, Host="proxy.test") == 403
    assert not may_browse(visit(server, f"http://proxy.test:{server.port}/", token=server.token))


def test_the_owners_plain_link_works_through_a_forwarded_port(server, visit):
    with forwarded(server, os.getuid()) as port:
        app = visit(server, f"http://localhost:{port}/")
        assert may_browse(app)
        app.close()


def test_another_account_gets_in_only_with_the_printed_link(server, visit):
    with forwarded(server, NOBODY) as port:
        for path in ("/", "/ws", "/?token=wrong", "/?token="):
            assert status(port, path) == 403
        assert status(port, **{"X-Forwarded-For": "192.0.2.7"}) == 403
        app = visit(server, f"http://127.0.0.1:{port}/", token=server.token)
        app.page.wait_for_url(re.compile("locus="))
        assert server.token not in app.page.url
        app.page.reload()
        app.settle()
        assert may_browse(app)
        app.close()


def test_under_panel_serve_only_the_owner_on_a_loopback_name_is_local(demo_server, visit):
    assert may_browse(visit(demo_server))
    assert not may_browse(visit(demo_server, demo_server.url.replace("localhost", "rebound.test")))
    with forwarded(demo_server, NOBODY) as port:
        app = visit(demo_server, f"http://localhost:{port}/explorer")
        assert not may_browse(app)
        app.close()


def test_a_session_that_expired_during_a_slow_load_asks_no_other_server(serve, visit):
    flags = ["--unused-session-lifetime", "1500", "--check-unused-sessions", "200"]
    server = serve(panel=True, flags=flags)
    app = visit(server)
    app.page.route("**/bokeh.min.js*", lambda route: (time.sleep(2.5), route.continue_()))
    app.page.reload()
    app.settle()
    assert may_browse(app)
    assert app.outside == []
