"""Files that would take all the memory or time there is, read by a process that has little."""

import gzip
import subprocess
import sys

from tests.bigwigs import uncompressed_bigwig
from tests.genomes import two_bit_bytes

CAPPED = """
import resource, sys
from pathlib import Path
import psutil
from stempeak.core.annotations.sequence import fasta, fasta_index
from stempeak.core.annotations.sequence.genome_files import open_genome
from stempeak.core.annotations.sequence.motif_files import read_motifs
from stempeak.core.annotations.signal_tracks import Track
from stempeak.core.support.errors import InputError

readers = {".bw": Track, ".jaspar": read_motifs}
open_genome(Path("small.fa.gz"), cache=False)  # Loads the compiled code.
fasta.MAX_SEQUENCE_LINE = fasta_index.MAX_SEQUENCE_LINE = 1 << 27
memory = psutil.Process().memory_info().vms + (100 << 20)
seconds = int(sum(resource.getrusage(resource.RUSAGE_SELF)[:2])) + 60
resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
for path in map(Path, sys.argv[1:]):
    try:
        readers.get(path.suffix, open_genome)(path)
    except InputError as error:
        print(error)
"""


def test_each_is_refused_in_words_under_a_cap_on_memory_and_time(tmp_path):
    (tmp_path / "small.fa.gz").write_bytes(gzip.compress(b">1\nACGT\n"))
    track = uncompressed_bigwig(tmp_path / "size.bw", range(9))
    track.write_bytes(track.read_bytes()[:-8] + (1 << 45).to_bytes(8, "little"))
    whole = two_bit_bytes({"1": "ACGT"})
    (tmp_path / "blocks.2bit").write_bytes(whole[:26] + b"\xff" * 4 + whole[30:])
    (tmp_path / "contigs.2bit").write_bytes(whole[:8] + b"\xff" * 4 + whole[12:])
    for name, start in (("zeros.fa", b">1\nACGT"), ("title.fa", b">1 ")):
        with open(tmp_path / name, "wb") as file:
            file.write(start)
            file.truncate(1 << 30)
    with open(tmp_path / "line.fa", "wb") as file:
        file.writelines([b">1\n", *[b"ACGT" * (1 << 18)] * 130])
    gap = gzip.compress(b"N" * (1 << 20))
    (tmp_path / "gap.fa.gz").write_bytes(gzip.compress(b">1\n") + gap * 4000)
    (tmp_path / "many.jaspar").write_text(">a\nA 1 2\nC 1 2\nG 1 2\nT 1 2\n" * 100_000)
    causes = {
        "size.bw": "its index gives a wrong size",
        "blocks.2bit": "damaged",
        "contigs.2bit": "damaged",
        "zeros.fa": "a line longer than the limit",
        "title.fa": "a line longer than the limit",
        "line.fa": "a line longer than the limit",
        "gap.fa.gz": "a line longer than the limit",
        "many.jaspar": "limit of 20,000 motifs",
    }
    command = [sys.executable, "-c", CAPPED, *causes]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    (tmp_path / "line.fa").unlink()
    assert (run.returncode, run.stderr) == (0, "")
    for (name, cause), said in zip(causes.items(), run.stdout.splitlines(), strict=True):
        assert name in said
        assert cause in said
