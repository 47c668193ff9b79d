"""What a study with a contrast costs, over one call of one of its libraries.

Run as `python -m tests.benchmarks.study_cost FOLDER`. The folder keeps 8 GB of simulated reads.
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from stempeak.core.reads.dataset import Inputs
from stempeak.core.reads.study_inputs import StudyInputs
from stempeak.core.study.differential.contrasts import contrast
from stempeak.core.study.study_analysis import analyses_of
from tests.benchmarks.command_line import Cost, cost_of
from tests.benchmarks.study_scale import write_reads

READS, SITES, RUNS = 20_000_000, 50_000, 3
CONTROLS = (1, 2, 6)
"""One for all, one for each sample, and one for each library."""


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(6):
        write_reads(folder / f"{number}.bed", number + 1, READS, SITES)
        write_reads(folder / f"control{number}.bed", 100 + number, READS, 0)
    with tempfile.TemporaryDirectory() as scratch:
        program, usual = (
            Path(sys.executable).with_name("stempeak"),
            ["--no-cache", "--outdir", scratch],
        )
        reads = ["-t", folder / "0.bed", "-c", folder / "control0.bed"]
        commands = {0: [program, "call", *reads, "--method", "refined", *usual]}
        for count in CONTROLS:
            rows = (f"{'AB'[n // 3]},{n},{n}.bed,control{n * count // 6}.bed" for n in range(6))
            sheet = folder / f"{count}.csv"
            sheet.write_text("\n".join(["sample,replicate,reads,control", *rows]))
            commands[count] = [program, "study", sheet, "--contrast", "B", "A", *usual]
        cost_of(commands[CONTROLS[-1]])  # It compiles, and brings the files into memory.
        runs = [{key: cost_of(each) for key, each in commands.items()} for _ in range(RUNS)]
    costs = {key: Cost(*map(median, zip(*(r[key] for r in runs), strict=True))) for key in commands}
    print("| Run | Time | Over a call | Peak memory | Over a call |\n|---|---|---|---|---|")
    for count, (seconds, _, megabytes) in costs.items():
        print(
            f"| {f'A study, {count} Controls' if count else 'One call'} | {seconds:.1f} s | "
            f"{seconds / costs[0].seconds:.1f} | {megabytes / 1000:.2f} GB | "
            f"{megabytes / costs[0].megabytes:.1f} |"
        )

    (analysis,) = analyses_of(StudyInputs.of_sheet(folder / "2.csv", Inputs(())), cache=False)
    study, start = analysis.run(), time.perf_counter()
    contrast(study, "B", "A")
    print(
        f"The contrast takes {time.perf_counter() - start:.1f} s at {len(study.summits):,} sites."
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
