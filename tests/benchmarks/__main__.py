"""Time stempeak against MACS3 on simulated whole genomes, and print Markdown tables."""

import argparse
import platform
import sys
import tempfile
from pathlib import Path

from stempeak.core.support.parallel import thread_count
from tests.benchmarks.command_line import METHODS, PEER, PEER_VERSION, Bench, check_peer
from tests.benchmarks.plateaus import plateau_report
from tests.benchmarks.reads import SIZES, make_reads

_COLUMNS = (
    *("Size", "Input", "Program", "Time", f"Over {PEER}", "CPU time"),
    *("Peak memory", f"Over {PEER}", "Peaks"),
)


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    option = parser.add_argument
    option("--macs3", default="macs3", metavar="PATH", help=f"the program of {PEER} {PEER_VERSION}")
    option("--workdir", type=Path, default="build/benchmarks", help="keeps the reads: 11 GB in all")
    option("--sizes", nargs="+", choices=SIZES, default=list(SIZES))
    option("--runs", type=int, default=3, help="timed runs of each program (default: 3)")
    option("--no-app", action="store_true", help="leave out the timings in the browser")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be 1 or more")
    check_peer(args.macs3)
    sizes = dict.fromkeys(["paper", *args.sizes])
    print("Simulating any reads that the work folder lacks", file=sys.stderr)
    folders = {name: make_reads(args.workdir.resolve(), SIZES[name]) for name in sizes}

    with tempfile.TemporaryDirectory() as scratch:
        bench, smallest = Bench(args.macs3, Path(scratch)), folders["paper"]
        first = bench.run(METHODS[0], smallest, "BAM")
        bench.run(METHODS[1], smallest, "BED")  # Compiles the rest.
        print(f"Medians of {args.runs} runs on {thread_count()} cores of {_processor()}.\n")
        print(_row(_COLUMNS), _row(["---"] * len(_COLUMNS)), sep="\n")
        costs = {}
        for size, folder in folders.items():
            for format in SIZES[size].formats:
                costs[size, format] = bench.medians(folder, format, args.runs)
                _print_rows(bench, size, format, costs[size, format])
        print()
        bench.run(METHODS[0], smallest, "BAM", "--bigwig")  # Compiles the writer.
        for method in METHODS:
            seconds = bench.run(method, smallest, "BAM", "--bigwig").seconds
            times = seconds / costs["paper", "BAM"][method].seconds
            print(f"With --bigwig, {method} takes {seconds:.1f} s: {times:.1f} times a call.")

    compiling = first.seconds - costs["paper", "BAM"][METHODS[0]].seconds
    print(f"The first run after installing takes {compiling:.0f} s longer, to compile.")
    print(*plateau_report(), sep="\n")
    if not args.no_app:
        from tests.benchmarks.app import class_report, report

        for size, folder in folders.items():
            if SIZES[size].paired:
                continue
            peer = costs[size, "BAM"][PEER].seconds
            print(f"\nThe app, size {size}:\n", flush=True)
            print(report(folder / "ip.bam", folder / "control.bam", peer, args.runs))
        print("\nA class on the demo:\n", flush=True)
        print(class_report(args.runs))


def _print_rows(bench, size, format, costs):
    peer = costs[PEER]
    for program, cost in costs.items():
        name = f"{PEER} {PEER_VERSION}" if program == PEER else f"stempeak, {program}"
        time = f"{cost.seconds:.2f} s", f"{cost.seconds / peer.seconds:.2f}"
        memory = f"{cost.megabytes:,.0f} MB", f"{cost.megabytes / peer.megabytes:.1f}"
        cpu, peaks = f"{cost.cpu_seconds:.2f} s", f"{bench.peaks(program):,}"
        print(_row([size, format, name, *time, cpu, *memory, peaks]), flush=True)


def _row(cells):
    return f"| {' | '.join(cells)} |"


def _processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


if __name__ == "__main__":
    main()
