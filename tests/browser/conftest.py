from contextlib import ExitStack

import pytest

from tests.browser.driver import App, Server, chromium


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def demo_server(browser, private_user_folders):
    """`panel serve explorer`, as a lecturer starts it."""
    with Server(panel=True) as server:
        yield server


@pytest.fixture(scope="session")
def foxa1_server(browser, data, private_user_folders):
    """`stempeak explore` on the FoxA1 reads, with their genes and MACS3's peaks."""
    folder = data / "foxa1"
    reads = ["-t", folder / "ip.bed.gz", "-c", folder / "control.bed.gz"]
    annotations = ["--genes", folder / "genes.bed12.gz", "--peaks", folder / "macs3.narrowPeak"]
    with Server(*reads, *annotations, "--root", data) as server:
        yield server


@pytest.fixture
def serve(browser, tmp_path):
    """Starts servers of the test's own, which share a state folder of their own."""
    with ExitStack() as stack:
        env = {"STEMPEAK_STATE_DIR": str(tmp_path / "state")}
        yield lambda *arguments, **options: stack.enter_context(
            Server(*arguments, env=env, **options)
        )


@pytest.fixture
def visit(browser, serve):
    """Opens tabs. None may log an error or ask another server, and no server may fail."""
    opened = []  # Asking for `serve` makes the tabs close before their servers do.

    def visit(server, url=None, **parameters):
        before = len(server.output)
        opened.append((App(browser, url or server.url, **parameters), server, before))
        return opened[-1][0]

    yield visit
    for app, _, _ in opened:
        app.close()
    for app, server, before in opened:
        assert app.errors == []
        assert app.outside == []
        if server.process.poll() is None:
            assert "Traceback" not in server.output[before:]
