"""Install a wheel or a git URL into a fresh environment, and use it outside the checkout.

python -m tests.installed dist/*.whl
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driver import App, Server, chromium
from tests.support import SHARED_DATA


def check(source, folder):
    venv.create(folder / "env")
    python, program = (folder / "env" / "bin" / name for name in ("python", "stempeak"))
    install = [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-compile"]
    subprocess.run([*install, source], check=True)
    (package,) = folder.glob("env/lib/*/site-packages/stempeak")
    assert (package / "py.typed").exists()
    assert not any((package.parent / name).exists() for name in ("api", "core", "explorer"))

    workflow = Path(subprocess.check_output([program, "workflow"], text=True).strip())
    assert workflow.is_relative_to(package.resolve())
    assert all((workflow / each).exists() for each in ("Snakefile", "profiles/slurm/config.yaml"))

    os.chdir(folder)
    os.environ.update(STEMPEAK_CACHE_DIR=str(folder), STEMPEAK_STATE_DIR=str(folder))
    reads = SHARED_DATA / "foxa1"
    if not reads.is_dir() and not os.environ.get("CI"):
        print("Real reads are not in ../shared/data, so the demo's are called.")
        subprocess.run([program, "demo", "--outdir", reads := folder / "demo"], check=True)
    samples = ["-t", reads / "ip.bed.gz", "-c", reads / "control.bed.gz"]
    subprocess.run([program, "call", *samples, "--report"], check=True)
    assert json.loads(Path("NA_run.json").read_text())["peaks"] > 200

    command = [program, "explore", "--no-browser"]
    with Server(command=command, cwd=folder) as server, chromium() as browser:
        app = App(browser, server.url)
        assert app.row("smoothed")["peaks"]["x"]
        app.tab("Learn")
        app.click("Start the tour")
        app.tab("Model")
        expect(app.page.locator(".exhibit").first).to_be_visible()
        assert app.errors == []
        print(f"The installed app shows {app.status()} on the demo.")


if __name__ == "__main__":
    (source,) = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        check(source if "://" in source else Path(source).resolve(), Path(scratch))
