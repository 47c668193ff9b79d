"""With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, where numpy's small integers wrap."""

import json
import os
import subprocess
import sys

from tests.read_files import (
    expected_tags,
    random_reads,
    sam_line,
    write_alignments,
    write_reads,
    write_text,
)
from tests.support import ROOT

SCRIPT = """
import json, sys
from pathlib import Path
from stempeak.core.reads.formats import bam
from tests.read_files import listed_tags, load

assert not hasattr(bam._decode_records, "py_func")
pools = [list(map(Path, pool)) for pool in json.loads(sys.argv[1])]
print(json.dumps([listed_tags(load(pool)) for pool in pools]))
"""


def test_every_kernel_gives_the_same_tags_uncompiled(tmp_path):
    reads = random_reads(1, 60) + random_reads(2, 60, paired=True)
    cases = [
        (
            [
                write_reads(tmp_path / "a.bed", reads[:60]),
                write_reads(tmp_path / "a.bedpe", reads[60:]),
            ],
            reads,
        ),
        ([write_reads(tmp_path / "a.sam", reads)], reads),
        ([write_reads(tmp_path / "a.bam", reads)], reads),
    ]
    lines = []
    records = []
    fragments = [("chr1", at, at + 336, ".") for at in (70_000, 80_000)]
    for _, at, end, _ in fragments:  # These mates are joined by the hashes of their names.
        name = f"INSTRUMENT:987:FLOWCELL:8:2228:{at}"
        lines.append(f"chr1\t{at}\t{at + 36}\t{name}/1\t0\t+")
        lines.append(f"chr1\t{end - 36}\t{end}\t{name}/2\t0\t-")
        records.append(sam_line(97, start=at, mate=at + 36, tlen=336, name=name))
        records.append(sam_line(145, start=at + 36, cigar="4S300M", mate=at, tlen=-336, name=name))
    paths = [write_alignments(tmp_path / f"mates.{form}", records) for form in ("sam", "bam")]
    paths.append(write_text(tmp_path / "mates.bed", lines))
    cases += [([path], fragments) for path in paths]

    pools = json.dumps([pool for pool, _ in cases], default=str)
    run = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", SCRIPT, pools],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    for found, (_, written) in zip(json.loads(run.stdout), cases, strict=True):
        assert list(map(tuple, found)) == expected_tags(written)
