"""The app in a real browser, from the event to the paint.

`python -m tests.benchmarks` calls `report` and `class_report`.
"""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from stempeak.core.evidence.tracks import ROWS
from tests.browser.driver import App, Server, chromium

CLASS_SIZE = 30
_MOVES_A_RUN = 4
_SPANS = {"4 kb": 4_000, "200 kb": 200_000, "10 Mb": 10_000_000, "100 Mb": 100_000_000}

# Milliseconds from `act` until each goal's rows have been painted with its condition met.
_TIMER = """([element, act, value, goals]) => {
  const model = name => Bokeh.documents[0].get_model_by_name(name)
  const view = name => Bokeh.index.query_one(each => each.model.name == name)
  const data = (row, name) => model(row).renderers.find(r => r.name == name).data_source.data
  const watched = {
    range: () => `${model("ip").x_range.start} ${model("ip").x_range.end}`,
    curve: () => data("smoothed", "curve").y,
    calls: () => model("threshold").location,
  }
  const finished = () => ["pending", "opening"].every(flag => document.body.dataset[flag] != "true")
  const start = performance.now()
  const times = goals.map(([what, rows]) => new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`No paint of ${what}; finished: ${finished()}`)), 60000)
    const before = watched[what](), waiting = new Set(rows)
    // On a busy machine the page may drop its pending mark after the paint.
    const end = () => what != "calls" || finished() ? resolve(performance.now() - start)
      : setTimeout(end, 2)
    for (const row of rows) {
      const {repainted} = view(row)
      const painted = () => {
        if ([before, null].includes(watched[what]())) return
        repainted.disconnect(painted)
        waiting.delete(row)
        if (!waiting.size) setTimeout(end)
      }
      repainted.connect(painted)
    }
  }))
  const key = () => new KeyboardEvent("keydown", {key: value, bubbles: true})
  if (act == "key") document.body.dispatchEvent(key())
  else if (act == "click") element.click()
  else Object.assign(element, {value}).dispatchEvent(new Event("change"))
  return window.timed = Promise.all(times)
}"""
_MOVED, _CALLED = ("range", list(ROWS)), ("calls", ["pvalue"])  # The last row to be painted.


def report(ip, control, peer_seconds, runs):
    """Markdown tables for these reads. `peer_seconds` is one MACS3 run on them."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        env = {"STEMPEAK_STATE_DIR": f"{folder}/state", "STEMPEAK_CACHE_DIR": f"{folder}/cache"}
        with Server("-t", ip, "-c", control, env=env) as server:
            app = App(browser, server.url)
            moves = _moves(app, browser, runs * _MOVES_A_RUN)
            seconds = _settings(app, runs)
            app.click("refined")
            for (action, target), time in _settings(app, runs).items():
                seconds[f"{action}, refined", 3 if target == 6 else target] = time
            app.click("paper")
            app.close()
        seconds["Opening files that were opened before", 4] = median(
            _reopen(browser, env) for _ in range(runs)
        )
    settings = [
        (action, f"{time:.3f} s", f"1/{peer_seconds / time:.1f}", f"≤ 1/{target}")
        for (action, target), time in seconds.items()
    ]
    head = ("Action", "Event to paint", "Over one MACS3 run", "Target")
    return f"{_table(head, settings)}\n\n{moves}"


def _time(page, act, value=None, element=None, goals=(_MOVED,), wait=True):
    handle = element and element.element_handle()
    script = _TIMER if wait else f"all => void ({_TIMER})(all)"
    times = page.evaluate(script, [handle, act, value, [list(goal) for goal in goals]])
    return [time / 1000 for time in times or ()]


def _set(app, label, value, goals=(_CALLED,), wait=True):
    box = app.page.get_by_role("textbox", name=label)
    return _time(app.page, "type", str(value), box, goals, wait)


def _rest(app):
    """Let what follows a change, such as the quality measures, finish before the next is timed."""
    app.settle()
    app.page.wait_for_timeout(1000)


def _settings(app, runs):
    """No value comes twice, so no cache answers."""
    _rest(app)
    rate = float(app.page.get_by_role("textbox", name="λ_L").input_value())
    app.goto("peak_100")
    times = []
    for run in range(runs + 1):
        _rest(app)
        times.append(_set(app, "FDR level", 0.012 + run / 500))
        _rest(app)
        times[-1] += _set(app, "λ_L", rate * (1.1 + run / 20))
        _rest(app)
        goals = ("curve", ["smoothed"]), _CALLED
        times[-1] += _set(app, "Kernel width", 801 + (run + 1) * 20 * (-1) ** run, goals)
    actions = [
        ("FDR level, whole genome", 25),
        ("λ_L, whole genome", 20),
        ("Kernel width, smoothed row on screen", 12),
        ("Kernel width, whole genome", 6),
    ]
    return dict(zip(actions, map(median, zip(*times[1:], strict=True)), strict=True))


def _reopen(browser, env):
    """On a new server, so that the tags come from the cache on disk and all is called again."""
    with Server(env=env) as server:
        app = App(browser, server.url)
        app.click("Open")
        _rest(app)
        recent = app.page.locator("[data-do=recent]").first
        [seconds] = _time(app.page, "click", element=recent, goals=[_CALLED])
        app.close()
    return seconds


def _moves(app, browser, count):
    """Each move is followed by one swap of the bare page, so that both meet the same machine."""
    with Server(command=[sys.executable, "-m", "tests.benchmarks.bare_page"]) as server:
        bare = browser.new_page(viewport=app.page.viewport_size)
        bare.goto(server.url)
        bare.wait_for_function("window.Bokeh?.documents[0]?.is_idle")

        def row(action, keys):
            times = []
            for move in range(count + 1):
                ours = _time(app.page, "key", keys[move % len(keys)])
                app.settle()
                times.append(ours + _time(bare, "click", element=bare.get_by_role("button")))
                bare.wait_for_timeout(100)
            ours, theirs = map(median, zip(*times[1:], strict=True))
            return (
                action,
                f"{ours * 1000:.0f} ms",
                f"{theirs * 1000:.0f} ms",
                f"{ours / theirs:.2f}",
            )

        _rest(app)
        rows = [row("Jump to the next peak", ["f"])]
        chooser = app.page.get_by_label("Chromosome", exact=True)
        contig = chooser.locator("option").first.inner_text()
        for name, span in _SPANS.items():
            app.goto(f"{contig}:20000001-{20_000_000 + span}")
            rows.append(row(f"Pan at {name}", ["ArrowRight", "ArrowLeft"]))
            rows.append(row(f"Zoom at {name}", ["-", "+"]))
        bare.close()
    return _table(("Move", "Event to paint", "Bare six-row page", "Ratio (≤ 1.5)"), rows)


def class_report(runs):
    """One tab on the demo beside thirty, each with a kernel width of its own."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        env = {"STEMPEAK_STATE_DIR": folder}
        with Server("--public", env=env) as server:
            tabs, rows = [], []
            for size in (1, CLASS_SIZE):
                while len(tabs) < size:
                    tabs.append(App(browser, server.url, width=401 + 20 * len(tabs)))
                _rest(tabs[-1])
                opening = f"{median(_opening(browser, server) for _ in range(runs)):.2f} s"
                memory = f"{_resident(server) / 1e6:.0f} MB"
                rows.append((size, *_class_row(server, tabs, runs), memory, opening))
            assert [int(tab.query()["width"]) for tab in tabs] == [*range(401, 1001, 20)]
    head = ["Tabs", "Jump in one", "FDR level in one", "FDR level in all at once"]
    head += ["Server's CPU time for all", "Server memory", "Server's CPU time to open a tab"]
    return _table(head, rows)


def _opening(browser, server):
    """The server's CPU time for one more tab, until it is at rest."""
    before = _cpu_seconds(server)
    tab = App(browser, server.url, width=401)
    _rest(tab)
    tab.close()
    return _cpu_seconds(server) - before


def _class_row(server, tabs, runs):
    first, times = tabs[0], []
    for run in range(runs):
        _rest(first)
        times.append(_time(first.page, "key", "f"))
        first.settle()
        times[-1] += _set(first, "FDR level", 0.02 + run / 100)
        _rest(first)
        before = _cpu_seconds(server)
        for tab in tabs:
            _set(tab, "FDR level", 0.1 + run / 100, wait=False)
        times[-1].append(median(tab.page.evaluate("window.timed")[0] / 1000 for tab in tabs))
        times[-1].append(_cpu_seconds(server) - before)
        for tab in tabs:
            tab.settle()
    return [f"{median(each) * 1000:.0f} ms" for each in zip(*times, strict=True)]


def _cpu_seconds(server):
    fields = Path(f"/proc/{server.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _resident(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) * 1024


def _table(head, rows):
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
