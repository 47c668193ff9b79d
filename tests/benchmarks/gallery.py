"""The gallery, the heatmap and pans beside three tracks, at about 150,000 peaks.

Run `python -m tests.benchmarks.gallery`. The reads are simulated in the server's memory.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from stempeak.core.analysis import Analysis
from stempeak.core.genome.addresses import Genome, address_of
from stempeak.core.outputs.bigwig import write_bigwig
from stempeak.core.reads.dataset import Dataset, Inputs, ReadSet, Tags
from stempeak.core.simulation.poisson_reads import READ_LENGTH
from stempeak.core.support.progress import silent
from stempeak.explorer.server.loopback import serve
from stempeak.explorer.workbench.opening.opener import Launch
from stempeak.explorer.workbench.opening.request import Request, open_request
from stempeak.explorer.workbench.tab.loaded_data import Experiment
from tests.benchmarks.app import _MOVED, _SPANS, _rest, _set, _table, _time
from tests.benchmarks.reads import HG19, SIZES, _draw_contig
from tests.browser.driver import App, Server, chromium

_GENOME = Genome(tuple(HG19), np.array(list(HG19.values())), np.ones(len(HG19), bool))
_TRACK_STEP = 500
_MOVES, _RUNS = 16, 3

# Milliseconds from a key, a click or a choice until `selector`'s markup has changed and is painted.
_CHANGE = """([element, value, selector]) => new Promise(resolve => {
  const within = root => [root, ...[...root.querySelectorAll("*")].flatMap(
    el => el.shadowRoot ? within(el.shadowRoot) : [])]
  const root = within(document).find(each => each.querySelector(selector))
  const seen = () => root.querySelector(selector).outerHTML, before = seen()
  const start = performance.now(), watcher = new MutationObserver(() => {
    if (seen() == before) return
    watcher.disconnect()
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)))
  })
  watcher.observe(root, {subtree: true, attributes: true, childList: true})
  const key = new KeyboardEvent("keydown", {key: value, bubbles: true})
  if (!element) document.body.dispatchEvent(key)
  else Object.assign(element, {value}).dispatchEvent(new Event("change", {bubbles: true}))
})"""


def main():
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        module = [sys.executable, "-m"]
        command = [*module, "tests.benchmarks.gallery", folder]
        with (
            Server(command=command, env={"STEMPEAK_STATE_DIR": folder}) as server,
            Server(command=[*module, "tests.benchmarks.bare_page"]) as bare_server,
        ):
            app = App(browser, server.url)
            print(f"{app.peak_count():,} peaks\n")
            print(_gallery(app), end="\n\n", flush=True)
            bare = browser.new_page(viewport=app.page.viewport_size)
            bare.goto(bare_server.url)
            bare.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
            print(_pans(app, bare))


def _gallery(app):
    def change(value, selector, element=None):
        handle = element and element.element_handle()
        seconds = app.page.evaluate(_CHANGE, [handle, value, selector]) / 1000
        app.settle()
        return seconds

    def jump():
        [seconds] = _time(app.page, "key", "f")
        app.settle()
        return seconds

    app.goto("peak_100")
    widths, maps = [], []
    for run in range(_RUNS):
        _rest(app)
        widths += _set(app, "Kernel width", 821 + 20 * run)
    _rest(app)
    jumps = [jump() for _ in range(_MOVES)]
    app.press("v")
    screens = [change("PageDown", ".thumbnail svg") for _ in range(_MOVES)]
    marks = [change("a", ".thumbnails") for _ in range(_MOVES)]
    app.click("Heatmap")
    app.page.locator(".map img").first.wait_for()
    for run in range(_RUNS):
        order = app.page.get_by_label("Order", exact=True)
        maps.append(change(("table", "strength")[run % 2], ".map img", order))
    app.press("v")
    rows = [
        ("A screen of thumbnails", screens, "A jump in the tracks", jumps, "≤ 3"),
        ("Marking a thumbnail", marks, "A jump in the tracks", jumps, ""),
        ("The heatmap, with three tracks", maps, "A change of kernel width", widths, "≤ 1"),
    ]
    cells = [
        (name, _ms(ours), peer, _ms(theirs), f"{median(ours) / median(theirs):.2f}", target)
        for name, ours, peer, theirs, target in rows
    ]
    return _table(("Action", "Event to paint", "Against", "Which takes", "Ratio", "Target"), cells)


def _pans(app, bare):
    """With and without the tracks in turn, each pan followed by one swap of the bare page."""

    def pans(painted):
        times = []
        for move in range(_MOVES + 1):
            key = ("ArrowRight", "ArrowLeft")[move % 2]
            ours = _time(app.page, "key", key, goals=[("range", painted)])
            app.settle()
            times.append(ours + _time(bare, "click", element=bare.get_by_role("button")))
        ours, theirs = zip(*times[1:], strict=True)
        return _ms(ours), f"{median(ours) / median(theirs):.2f}"

    def toggle():
        app.click("Rows")
        for number in range(3):
            app.page.get_by_label(f"Show track{number}").click()
        app.press("Escape")

    rows = []
    for name, span in _SPANS.items():
        app.goto(f"chr1:20000001-{20_000_000 + span}")
        beside = pans([*_MOVED[1], "extra_rows"])
        toggle()
        rows.append((f"Pan at {name}", *beside, *pans(_MOVED[1])))
        toggle()
    over = "Over the bare page"
    return _table(("Move", "Three tracks", f"{over} (≤ 1.5)", "No track", over), rows)


def _ms(seconds):
    return f"{median(seconds) * 1000:,.0f} ms"


def _serve(folder, port):
    rng, strands = np.random.default_rng(0), ([], [], [], [])
    for contig, length in enumerate(HG19.values()):
        for sample, (starts, flags) in enumerate(_draw_contig(rng, length, SIZES["ten-times"])):
            for strand in (0, 1):
                own = starts[flags == 16 * strand] + strand * (READ_LENGTH - 1)
                strands[2 * sample + strand].append(
                    address_of(contig, 0) + own[np.diff(own, prepend=-1) > 0]
                )
    ip, control = (ReadSet(Tags(*map(np.concatenate, strands[at : at + 2]))) for at in (0, 2))
    del strands
    dataset = Dataset(_GENOME, ip, control, int(_GENOME.lengths.sum()))

    def steps():
        for contig, length in enumerate(HG19.values()):
            starts = address_of(contig, 0) + np.arange(0, length - _TRACK_STEP, _TRACK_STEP)
            yield starts, starts + _TRACK_STEP, rng.exponential(1, len(starts))

    tracks = tuple(folder / f"track{number}.bw" for number in range(3))
    write_bigwig(tracks[0], _GENOME, steps())
    for copy in tracks[1:]:
        shutil.copy(tracks[0], copy)
    (folder / "ip.bed").touch()  # The review must name a file, so that marking is saved as usual.
    loaded = Experiment(Analysis(dataset), "Simulated")
    request = Request(Inputs((folder / "ip.bed",)), tracks=tracks, loaded=loaded)
    serve(Launch(request, held=open_request(request, silent, save=True)), port, browser=False)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        _serve(Path(sys.argv[1]), int(sys.argv[-1]))
    else:
        main()
