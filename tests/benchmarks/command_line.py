"""`stempeak call` and `macs3 callpeak` in turn, as whole processes."""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import NamedTuple

from tests.benchmarks.reads import HG19

PEER, PEER_VERSION = "MACS3", "3.1.0"
METHODS = ("paper", "refined")

# A child's peak memory starts from its parent's, so a bare Python starts each program.
_LAUNCHER = """
import json, os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=sys.stderr)
_, status, usage = os.wait4(child.pid, 0)
unit = 1 if sys.platform == "darwin" else 1024
seconds = time.perf_counter() - start
print(json.dumps([seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6]))
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def cost_of(command, env=None):
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *command], env=env, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return Cost(*json.loads(done.stdout))


class Bench:
    """Runs the programs. Compiled code goes to `scratch`, so the first run has to compile."""

    def __init__(self, macs3, scratch):
        self.scratch = scratch
        stempeak = [Path(sys.executable).with_name("stempeak"), "call", "--no-cache"]
        self.programs = {method: [*stempeak, "--method", method] for method in METHODS}
        self.programs[PEER] = [macs3, "callpeak", "-q", "0.01"]
        self.env = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "compiled")}
        self.env.pop("PYTHONDONTWRITEBYTECODE", None)

    def run(self, program, folder, format, *flags):
        ip, control = (folder / f"{name}.{format[:3].lower()}" for name in ("ip", "control"))
        command = [*self.programs[program], "-t", ip, "-c", control, "-f", format, *flags]
        command += ["-g", str(sum(HG19.values())), "-n", program, "--outdir", self.scratch]
        cost = cost_of(command, self.env)
        print(f"{folder.name}, {format}, {program}: {cost.seconds:.2f} s", file=sys.stderr)
        return cost

    def peaks(self, program):
        return (self.scratch / f"{program}_peaks.narrowPeak").read_bytes().count(b"\n")

    def medians(self, folder, format, runs):
        """Each program's median cost. They take turns, so that a slow spell hits them alike."""
        for name in ("ip", "control"):  # No program pays for bringing the files into memory.
            with open(folder / f"{name}.{format[:3].lower()}", "rb") as file:
                while file.read(1 << 24):
                    pass
        costs = {program: [] for program in self.programs}
        for _ in range(runs):
            for program, own in costs.items():
                own.append(self.run(program, folder, format))
        return {name: Cost(*map(median, zip(*own, strict=True))) for name, own in costs.items()}


def check_peer(macs3):
    """Earlier versions are many times slower, and would flatter the ratios."""
    try:
        found = subprocess.run([macs3, "--version"], capture_output=True, text=True).stdout.strip()
    except OSError as error:
        found = error.strerror
    if found != f"macs3 {PEER_VERSION}":
        sys.exit(
            f"The peer must be {PEER} {PEER_VERSION}, but {macs3} gives {found!r}. Install "
            f"macs3=={PEER_VERSION} under Python 3.12 or later, and name it with --macs3."
        )
