"""Simulated reads over hg19 as sorted BAM; single-end ones also as the BED that bedtools makes."""

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from stempeak.core.simulation.poisson_reads import READ_LENGTH, draw_background, draw_sites
from stempeak.core.support.parallel import pieces, thread_map
from stempeak.core.text.source import BGZF_END
from tests.read_files import bam_header, bgzf_block

HG19 = {
    "chr1": 249_250_621, "chr2": 243_199_373, "chr3": 198_022_430, "chr4": 191_154_276,
    "chr5": 180_915_260, "chr6": 171_115_067, "chr7": 159_138_663, "chr8": 146_364_022,
    "chr9": 141_213_431, "chr10": 135_534_747, "chr11": 135_006_516, "chr12": 133_851_895,
    "chr13": 115_169_878, "chr14": 107_349_540, "chr15": 102_531_392, "chr16": 90_354_753,
    "chr17": 81_195_210, "chr18": 78_077_248, "chr19": 59_128_983, "chr20": 63_025_520,
    "chr21": 48_129_895, "chr22": 51_304_566, "chrX": 155_270_560, "chrY": 59_373_566,
}  # fmt: skip
SHIFT = 62
TAGS_PER_SITE = 25
_STEP = 1000
_DUPLICATED = 0.05
_SHAPE = (1 + (np.arange(-400, 401) / 52) ** 2 / 3) ** -2.0
_PAIRED_LENGTH = 100


def _record(length):
    return np.dtype(
        [
            ("size", "<i4"), ("contig", "<i4"), ("start", "<i4"), ("name_length", "u1"),
            ("mapq", "u1"), ("bin", "<u2"), ("operations", "<u2"), ("flag", "<u2"),
            ("bases", "<i4"), ("mate", "<i4", 3), ("run", "S10"), ("serial", "u1", 8),
            ("name_end", "u1"), ("cigar", "<u4"), ("sequence", "u1", length // 2),
            ("quality", "u1", length), ("tags", "S4"),
        ]
    )  # fmt: skip


@dataclass(frozen=True)
class Size:
    name: str
    ip: int
    control: int
    sites: int
    paired: bool = False
    """Then `ip` and `control` count fragments."""

    @property
    def formats(self):
        return ("BAMPE",) if self.paired else ("BED", "BAM")


SIZES = {
    "paper": Size("paper", 3_900_000, 5_200_000, 20_000),
    "ten-times": Size("ten-times", 39_000_000, 52_000_000, 200_000),
    "paired": Size("paired", 3_900_000, 5_200_000, 20_000, paired=True),
}


def make_reads(workdir, size):
    """The folder that holds ip and control in each format. Files from an earlier run are kept."""
    folder = workdir / size.name
    paths = [folder / f"{name}.{kind}" for name in ("ip", "control") for kind in ("bed", "bam")]
    if all(path.exists() for path in paths):
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    parts = [path.with_name(f"{path.name}.part") for path in paths]
    rng = np.random.default_rng(0)
    genome = _packed_genome(rng, _PAIRED_LENGTH if size.paired else READ_LENGTH)
    with ExitStack() as stack:
        files = [stack.enter_context(open(part, "wb")) for part in parts]
        for bam in files[1::2]:
            bam.write(bgzf_block(bam_header(HG19)))
        for contig, (name, length) in enumerate(HG19.items()):
            samples = _draw_contig(rng, length, size)
            for reads, bed, bam in zip(samples, files[::2], files[1::2], strict=True):
                for piece in pieces(reads.shape[1]):
                    records = _records(rng, genome, contig, *reads[:, piece])
                    bed.write(b"" if size.paired else _bed_lines(name, records))
                    blocks = pieces(len(records), 0xFF00 // records.itemsize)
                    bam.writelines(thread_map(bgzf_block, [records[b].tobytes() for b in blocks]))
        for bam in files[1::2]:
            bam.write(BGZF_END)
    for part, path in zip(parts, paths, strict=True):
        part.rename(path)
    return folder


def _draw_contig(rng, length, size):
    """Columns of the reads of the IP and the Control, on a background uneven at 1 and 10 kb."""
    share, cells = length / sum(HG19.values()), length // _STEP - 2
    uneven = rng.gamma(8, 1, cells) * np.repeat(rng.gamma(8, 1, cells // 10 + 1), 10)[:cells]
    rates = uneven / uneven.sum() / _STEP
    sites = rng.integers(_STEP, length - _STEP, round(size.sites * share))
    strengths = TAGS_PER_SITE * rng.lognormal(-0.32, 0.8, len(sites))
    bound = draw_sites(rng, sites, rng.poisson(strengths), _SHAPE)
    for reads, signal in ((size.ip, bound), (size.control, bound[:0])):
        expected = reads * share / (1 + _DUPLICATED) - len(signal)
        centres = np.concatenate([signal, draw_background(rng, rates * expected, _STEP, _STEP)])
        if size.paired:
            yield _pairs(rng, centres)
            continue
        reverse = rng.integers(0, 2, len(centres))
        keys = 2 * np.where(reverse, centres + SHIFT - READ_LENGTH + 1, centres - SHIFT) + reverse
        keys = np.sort(np.concatenate([keys, rng.choice(keys, int(_DUPLICATED * len(keys)))]))
        yield np.stack([keys >> 1, 16 * (keys & 1)])


def _pairs(rng, centres):
    """Start, flag, the mate's start and TLEN, in order of position."""
    lengths = np.clip(rng.normal(250, 50, len(centres)), _PAIRED_LENGTH, 600).astype(np.int64)
    left = centres - lengths // 2
    right, first = left + lengths - _PAIRED_LENGTH, rng.random(len(left)) < 0.5
    forward = np.stack([left, np.where(first, 99, 163), right, lengths])
    reverse = np.stack([right, np.where(first, 147, 83), left, -lengths])
    reads = np.hstack([forward, reverse])
    return reads[:, np.argsort(reads[0], kind="stable")]


def _packed_genome(rng, length):
    """Each base with the next, in BAM's code. Reads that overlap then share their sequence."""
    bases = (1 << rng.integers(0, 4, (1 << 22) + length)).astype(np.uint8)
    pairs = bases[:-1] << 4 | bases[1:]
    return np.lib.stride_tricks.sliding_window_view(pairs, length - 1)[:, ::2]


def _records(rng, genome, contig, starts, flags, *mates):
    count, length = len(starts), 2 * genome.shape[1]
    records = np.zeros(count, _record(length))
    records["size"], records["contig"], records["start"] = records.itemsize - 4, contig, starts
    records["mapq"] = rng.choice([42, 40, 30, 23], count, p=[0.8, 0.1, 0.05, 0.05])
    records["bin"], records["flag"] = 4681 + (starts >> 14), flags
    records["operations"], records["cigar"] = 1, length << 4
    records["bases"], records["mate"] = length, (-1, -1, 0)
    if mates:
        records["mate"] = np.stack([records["contig"], *mates], axis=1)
    records["name_length"], records["run"] = 19, b"SIM000001."
    records["serial"] = _digits(rng.integers(10**7, 10**8, count), 8)
    records["sequence"] = genome[starts % len(genome)]
    # Mostly near 40, with a tail of poor calls: about 3 bits a base, as from older sequencers.
    qualities = (40 - np.minimum(-3 * np.log(np.arange(1, 257) / 256), 38)).astype(np.uint8)
    records["quality"] = qualities[rng.integers(0, 256, (count, length), np.uint8)]
    records["tags"] = b"NMC\0"
    return records


def _bed_lines(name, records):
    def text(word):
        return np.broadcast_to(np.frombuffer(word, np.uint8), (len(records), len(word)))

    starts, tab = records["start"], text(b"\t")
    strands = np.where(records["flag"], ord("-"), ord("+")).astype(np.uint8)[:, None]
    lines = np.hstack(
        [
            *(text(name.encode()), tab, _digits(starts, 9), tab, _digits(starts + READ_LENGTH, 9)),
            *(tab, text(records["run"][0]), records["serial"], tab, _digits(records["mapq"], 2)),
            *(tab, strands, text(b"\n")),
        ]
    )
    return lines.tobytes().replace(b"\0", b"")


def _digits(numbers, width):
    """Positive numbers in decimal, padded on the left with zero bytes."""
    digits = np.empty((width, len(numbers)), np.uint8)
    numbers = numbers.astype(np.uint32)
    for place in reversed(range(width)):
        rest = numbers // 10
        digits[place] = (numbers - 10 * rest + ord("0")) * (numbers > 0)
        numbers = rest
    return digits.T
