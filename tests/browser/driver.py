"""The app in a real browser, for tests, benchmarks and screenshots."""

import itertools
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.support import ROOT, unavailable

PATIENCE = 120  # Seconds. A first run compiles, and the machine may be busy.
STEMPEAK = [sys.executable, "-c", "from stempeak.explorer.cli import main; main()"]

expect.set_options(timeout=PATIENCE * 1000 / 2)
_echoes = itertools.count()

# A figure is found by its view, as the document holds a replaced one for a while.
_ROW = """name => {
  const plot = Bokeh.index.query_one(view => view.model.name == name).model
  return Object.fromEntries(plot.renderers.map(({name, data_source}) => [name,
    Object.fromEntries(Object.entries(data_source.data).map(([k, v]) => [k, Array.from(v)]))]))
}"""
_FRAME = """name => {
  const view = Bokeh.index.query_one(view => view.model.name == name)
  const {left, top} = view.el.getBoundingClientRect(), box = view.frame.bbox
  const {start, end, id} = view.model.x_range
  return {left: left + box.left, top: top + box.top, width: box.width, height: box.height,
          start, end, range: id, low: view.model.y_range.start, high: view.model.y_range.end}
}"""

# Text in view that its box cuts off. A `clip` ends a user's long name with an ellipsis on purpose.
CLIPPED_TEXT = """() => {
  const within = root => [...root.querySelectorAll("*")].flatMap(
    el => [el, ...(el.shadowRoot ? within(el.shadowRoot) : [])])
  return within(document.body).filter(el => el.checkVisibility({visibilityProperty: true})
    && el.matches("button, th, td, dt, dd, h2, h3, h4, p, label, b, span")
    && !el.matches(".clip, td.text")
    && el.clientWidth > 0 && el.scrollWidth > el.clientWidth + 1).map(el => el.textContent)
}"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """`stempeak explore` with these arguments, or with `panel=True` `panel serve explorer`."""

    def __init__(self, *arguments, panel=False, cwd=ROOT, env=None, command=None, flags=(), port=0):
        port, arguments = port or free_port(), [str(each) for each in arguments]
        self.port = port
        self.url = f"http://127.0.0.1:{port}/{'explorer' if panel else ''}"
        if panel:
            command = [sys.executable, "-m", "panel", "serve", str(ROOT / "explorer")]
            command += ["--address", "127.0.0.1", "--port", str(port), *flags, "--args", *arguments]
            self.url = self.url.replace("127.0.0.1", "localhost")
        else:
            command = [*(command or [*STEMPEAK, "explore", "--no-browser"]), *arguments]
            command += ["--port", str(port)]
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self.process = subprocess.Popen(
            command, cwd=cwd, env={**os.environ, **(env or {})}, stdout=self._log, stderr=self._log
        )
        deadline = time.monotonic() + 3 * PATIENCE
        ready = "app running at" if panel else "http://"
        while ready not in self.output:
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"The server did not start:\n{self.output}")
            time.sleep(0.05)

    @property
    def output(self):
        return os.pread(self._log.fileno(), 1 << 24, 0).decode(errors="replace")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def interrupt(self):
        """Press Ctrl-C, and return the exit status."""
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()
        self._log.close()


@contextmanager
def chromium():
    """The system's Chromium, or the one that the variable CHROMIUM names."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        unavailable("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path,
            args=["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP *.test 127.0.0.1"],
        )
        try:
            yield browser
        finally:
            browser.close()


class App:
    """One browser tab. It notes console errors, and blocks and notes requests to other servers."""

    def __init__(self, browser, url, size=(1440, 900), scale=1, headers=None, **parameters):
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            device_scale_factor=scale,
            extra_http_headers=headers,
        )
        self.context.set_default_timeout(PATIENCE * 1000)
        self.page = self.context.new_page()
        self.errors, self.outside = [], []
        host = re.escape(urlsplit(url).netloc)
        self.context.route(re.compile(rf"^https?://(?!{host}/)"), self._refuse)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        self.page.on("console", self._note)
        response = self.page.goto(f"{url}?{urlencode(parameters)}" if parameters else url)
        assert response.ok, response.status_text
        self.settle()

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} {message.location.get('url')}")

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def close(self):
        with suppress(Exception):
            self.context.close()

    def settle(self):
        """Wait until the server has dealt with all that was sent, and the page has painted it."""
        page = self.page
        page.wait_for_function("document.body.dataset.tab && Bokeh.documents[0].is_idle")
        quiet = "['pending', 'opening'].every(flag => document.body.dataset[flag] == 'false')"
        while True:
            echo = str(next(_echoes))
            send = "detail => document.dispatchEvent(new CustomEvent('stempeak-echo', {detail}))"
            page.evaluate(send, echo)
            page.wait_for_function("echo => document.body.dataset.echo == echo", arg=echo)
            if page.evaluate(quiet):
                break
            page.wait_for_function(quiet)
        page.evaluate("new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))")

    def settle_study(self):
        """As `settle`, and until the study and its contrast are worked out."""
        self.settle()
        expect(self.page.locator(".block.sample")).to_have_attribute("data-busy", "false")
        self.settle()

    def status(self):
        return " ".join(self.page.locator(".status .count").inner_text().split())

    def peak_count(self):
        return int(re.match(r"([\d,]+) peaks", self.status())[1].replace(",", ""))

    def locus(self):
        return self.page.get_by_label("Locus", exact=True).input_value()

    def query(self):
        return {name: values[0] for name, values in parse_qs(urlsplit(self.page.url).query).items()}

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.settle()

    def click(self, name, within=None):
        """Press the button of this name."""
        (within or self.page).get_by_role("button", name=name, exact=True).click()
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def set(self, label, value, exact=False):
        """Type into the box with this label, such as "FDR level", "λ_L" or "Kernel width"."""
        box = self.page.get_by_role("textbox", name=label, exact=exact)
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def filter(self, title, text):
        """Filter the table by the column with this title."""
        if not self.page.locator(".peaks th input").count():
            self.click("Filter")
        self.set(f"Filter {title}", text, exact=True)

    def goto(self, text):
        self.set("Locus", text, exact=True)

    def pick(self, label, path):
        """Choose a file in the picker with this label."""
        picker = self.page.get_by_role("group", name=label, exact=True)
        picker.get_by_role("button", name="Browse").click()
        picker.get_by_label("Path").fill(str(path))
        picker.get_by_label("Path").press("Enter")
        self.settle()

    def choose(self, *paths, role=None):
        """Add files or whole folders in the Open dialog. With a role, correct the files' roles."""
        box = self.page.get_by_label("Path", exact=True)
        for path in paths:
            if not box.count():
                self.click("Browse")
            self.set("Path", path, exact=True)
            if path.is_dir():
                self.click("Add this folder")
            elif role:
                self.page.get_by_title(str(path)).locator("+ td select").select_option(label=role)
                self.settle()

    def tab_to(self, control):
        """Press Tab until this control has the focus, and return the number of presses."""
        for presses in range(1, 100):
            self.page.keyboard.press("Tab")
            if control.evaluate("control => control.matches(':focus')"):
                return presses
        raise AssertionError("The keyboard does not reach the control.")

    def download(self, name):
        """Press a button, and return the name and the bytes of the file that it gives."""
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=name, exact=True).click()
        return download.value.suggested_filename, Path(download.value.path()).read_bytes()

    def row(self, name):
        """The data of a figure's renderers, by their names."""
        return self.page.evaluate(_ROW, name)

    def frame(self, name):
        """A figure's plot area on the page, and its ranges."""
        return self.page.evaluate(_FRAME, name)

    def point(self, name, x):
        """The page's coordinates of a position in a figure, halfway up."""
        frame = self.frame(name)
        share = (x - frame["start"]) / (frame["end"] - frame["start"])
        return frame["left"] + share * frame["width"], frame["top"] + frame["height"] / 2

    def table(self):
        """The rows that the table holds now, by column."""
        return self.page.locator(".peaks table").evaluate(
            """table => [...table.querySelectorAll('tr[data-do]')].map(row => ({
                 selected: row.ariaSelected == 'true',
                 ...Object.fromEntries([...table.querySelectorAll('th')].map(
                   (head, index) => [head.id, row.cells[index].textContent]))}))"""
        )
