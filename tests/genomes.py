"""Simulated sequence, its files, and reads whose depth follows its GC content."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from stempeak.core.annotations.sequence.genome_match import match_names, with_bases
from stempeak.core.evidence.motifs.summit_prior import Summits
from stempeak.core.simulation.poisson_reads import make_genome
from tests.uneven_libraries import STEP, Library

LETTERS = np.frombuffer(b"ACGTN", np.uint8)


class HeldGenome:
    """A genome file that lies in memory, from codes by contig."""

    path = Path("held.fa")

    def __init__(self, **contigs):
        self.text = {name: text_of(codes).encode() for name, codes in contigs.items()}
        self.lengths = {name: len(text) for name, text in self.text.items()}

    def read(self, name, start, end, masked):
        return self.text[name][start:end]


def text_of(codes):
    return LETTERS[codes].tobytes().decode()


def random_codes(rng, length, gc=0.41):
    """`gc` is one share, or one for each base."""
    strong, other = rng.random(length, np.float32) < gc, rng.integers(0, 2, length, np.uint8)
    return np.where(strong, 1 + other, 3 * other).astype(np.uint8)


def patchy_gc(rng, length, scales=(600, 50_000), spreads=(0.08, 0.04), mean=0.43):
    """A share for each base that varies over each of these scales, as islands and isochores do."""
    shares = np.full(length // STEP + 1, mean)
    for scale, spread in zip(scales, spreads, strict=True):
        field = uniform_filter1d(rng.normal(size=len(shares)), scale // STEP, mode="wrap")
        shares += spread * field / field.std()
    return np.repeat(shares.clip(0.1, 0.9).astype(np.float32), STEP)[:length]


def fasta_text(contigs, width=60):
    return "".join(
        f">{name}\n" + "".join(text[at : at + width] + "\n" for at in range(0, len(text), width))
        for name, text in contigs.items()
    )


def two_bit_bytes(contigs, order="<", version=0):
    """Letter by letter, from UCSC's description of the format."""

    def blocks(flags):
        edges = np.flatnonzero(np.diff([False, *flags, False]))
        numbers = [len(edges) // 2, *edges[::2], *(edges[1::2] - edges[::2])]
        return struct.pack(f"{order}{len(numbers)}I", *numbers)

    index, records = b"", b""
    offset = struct.Struct(order + "IQ"[version])
    start = 16 + sum(len(name) + 1 + offset.size for name in contigs)
    for name, text in contigs.items():
        index += bytes([len(name)]) + name.encode() + offset.pack(start + len(records))
        digits = "".join(str(max("TCAG".find(letter), 0)) for letter in text.upper()) + "000"
        records += struct.pack(f"{order}I", len(text))
        records += blocks(each in "Nn" for each in text) + blocks(map(str.islower, text)) + bytes(4)
        records += bytes(int(digits[at : at + 4], 4) for at in range(0, len(text), 4))
    return struct.pack(f"{order}4I", 0x1A412743, version, len(contigs), 0) + index + records


@dataclass(frozen=True)
class GcLibrary:
    """Depth is exp(slope × GC + bend × GC²), of the 200 bp around, in tenths about the mean."""

    ip: float = 0.7
    control: float = 0.2
    bend: float = 0.0
    scales: tuple = (600, 50_000)
    library: Library = Library()  # noqa: RUF009

    def draw(self, seed):
        """The data set with its sequence, and its sites."""
        rng, length = np.random.default_rng([seed, 1]), self.library.length
        codes = random_codes(rng, length, patchy_gc(rng, length, self.scales))
        strong = ((codes == 1) | (codes == 2)).reshape(-1, STEP).mean(axis=1)
        tenths = 10 * (uniform_filter1d(strong, 200 // STEP) - strong.mean())
        logs = np.multiply.outer([self.ip, self.control], tenths + self.bend * tenths**2)
        unevenness = (lambda rng, cells: np.exp(logs), *self.library.unevenness)
        dataset, sites = Library(**{**vars(self.library), "unevenness": unevenness}).draw(seed)
        return with_bases(dataset, HeldGenome(chr1=codes)), sites


def random_matrix(rng, length, sure=0.88):
    """Each position has one base with this chance."""
    return np.eye(4)[rng.integers(0, 4, length)] * (sure - (1 - sure) / 3) + (1 - sure) / 3


def plant(rng, codes, centres, matrix):
    """Write a draw from the matrix about each centre, on either strand. Returns the strands."""
    reverse = rng.random(len(centres)) < 0.5
    words = (rng.random((len(centres), len(matrix), 1)) > matrix.cumsum(axis=1)[:, :3]).sum(axis=2)
    words = np.where(reverse[:, None], 3 - words[:, ::-1], words)
    codes[centres[:, None] - len(matrix) // 2 + np.arange(len(matrix))] = words
    return reverse


def bases_of(codes):
    return match_names(HeldGenome(chr1=codes), make_genome({"chr1": len(codes)}), "reads")


def summits_at(rng, sites, error=15):
    """Summits that miss their sites by about so much, and know it."""
    addresses = sites + rng.normal(0, error, len(sites)).astype(np.int64)
    return Summits.within(addresses, rng.permutation(len(sites)), np.full(len(sites), error * 1.0))
