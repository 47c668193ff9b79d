"""What a study of libraries of the paper's size costs to open and to pan, beside one library.

Run as `python -m tests.benchmarks.study_scale FOLDER`. The folder keeps 2 GB of simulated reads,
and gets a screenshot of the largest study.
"""

import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import numpy as np

from stempeak.core.simulation.poisson_reads import READ_LENGTH, draw_sites
from tests.benchmarks.app import _cpu_seconds, _table, _time
from tests.benchmarks.reads import _SHAPE, HG19, SHIFT, SIZES, TAGS_PER_SITE, _digits
from tests.browser.driver import App, Server, chromium

SAMPLES = "ABBBCCCCDDDD"
MOVES = 12


def write_reads(path, seed, reads, sites):
    """All files have the same sites, of the same strengths."""
    if path.exists():
        return
    rng, same = np.random.default_rng(seed), np.random.default_rng(0)
    with open(path.with_suffix(".part"), "wb") as file:
        for name, length in HG19.items():
            share = length / sum(HG19.values())
            places = same.integers(1000, length - 1000, round(sites * share))
            strengths = TAGS_PER_SITE * same.lognormal(-0.32, 0.8, len(places))
            bound = draw_sites(rng, places, rng.poisson(strengths), _SHAPE)
            rest = rng.integers(1000, length - 1000, round(reads * share) - len(bound))
            centres = np.sort(np.append(bound, rest))
            reverse = rng.random(len(centres)) < 0.5
            starts = np.where(reverse, centres + SHIFT - READ_LENGTH + 1, centres - SHIFT)
            words = (f"{name}\t", "\t", "\t.\t0\t", "\n")
            text = [np.tile(np.frombuffer(w.encode(), np.uint8), (len(starts), 1)) for w in words]
            strands = np.where(reverse, ord("-"), ord("+")).astype(np.uint8)[:, None]
            first, last = _digits(starts, 9), _digits(starts + READ_LENGTH, 9)
            lines = np.hstack([text[0], first, text[1], last, text[2], strands, text[3]])
            file.write(lines.tobytes().replace(b"\0", b""))
    path.with_suffix(".part").rename(path)


def main(folder):
    size, rows = SIZES["paper"], []
    folder.mkdir(parents=True, exist_ok=True)
    write_reads(folder / "control.bed", 100, size.control, 0)
    for number in range(len(SAMPLES)):
        write_reads(folder / f"{number}.bed", number + 1, size.ip, size.sites)
    with tempfile.TemporaryDirectory() as state, chromium() as browser, ExitStack() as stack:
        servers = {}
        for count in (1, 4, len(SAMPLES)):
            lines = [f"{SAMPLES[n]},{n + 1},{n}.bed,control.bed" for n in range(count)]
            (folder / "samples.csv").write_text(
                "\n".join(["sample,replicate,reads,control", *lines])
            )
            alone = ["-t", "0.bed", "-c", "control.bed", "--method", "refined"]
            given = alone if count == 1 else ["samples.csv"]
            server = Server(*given, "--no-cache", cwd=folder, env={"STEMPEAK_STATE_DIR": state})
            servers[count] = stack.enter_context(server)
            status = Path(f"/proc/{server.process.pid}/status").read_text()
            peak = int(status.split("VmHWM:")[1].split()[0]) / 1e6
            rows.append((count, f"{_cpu_seconds(server):.0f} s", f"{peak:.2f} GB"))
            print(rows[-1], file=sys.stderr)
        print(_table(("Libraries", "CPU time to open", "Peak memory"), rows), flush=True)

        one, many = apps = [App(browser, servers[count].url) for count in (1, len(SAMPLES))]
        many.settle_study()
        many.click("Replicates apart")
        many.page.screenshot(path=folder / "study.png")
        rows = []
        for span in (4_000, 10_000_000):
            for app in apps:
                app.goto(f"chr1:20000001-{20_000_000 + span}")
            times = []
            for move in range(MOVES + 1):  # In turns, so that both meet the same machine.
                key = ("ArrowRight", "ArrowLeft")[move % 2]
                times.append([_pan(one, key, ["ip", "pvalue"]), _pan(many, key, ["extra_rows"])])
            alone, all_ = map(median, zip(*times[1:], strict=True))
            rows.append(
                (span, f"{alone * 1e3:.0f} ms", f"{all_ * 1e3:.0f} ms", f"{all_ / alone:.2f}")
            )
        print(_table(("Pan at", "One library", "Twelve", "Ratio (≤ 2)"), rows))


def _pan(app, key, rows):
    (seconds,) = _time(app.page, "key", key, goals=[("range", rows)])
    app.settle()
    return seconds


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
