"""Any bigWig, such as ATAC-seq or a histone mark. Only the window that is asked for is read."""

import atexit
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from stempeak.core.genome.addresses import Genome, Locus, contig_key, contig_of, position_of
from stempeak.core.support.arrays import Floats, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.support.system import require_library
from stempeak.core.support.wording import some

_MAGIC = (b"\x26\xfc\x8f\x88", b"\x88\x8f\xfc\x26")
_NOT_BIGWIG = {
    b"\xeb\xf2\x89\x87": "It is a bigBed. Convert it with bigBedToBed, and give it as --peaks.",
    b"\x1f\x8b": "It is compressed with gzip, as a BAM is. Unpack it, or make a bigWig from it.",
}
_CONVERT = "Make one from a bedGraph with bedGraphToBigWig, or from reads with bamCoverage."
_STDERR = 2
_one_read_at_a_time = threading.Lock()


class Track:
    """An open bigWig, which threads may share."""

    def __init__(self, path: Path) -> None:
        require_library(
            "pybigtools",
            f"Reading the track {path}",
            "It has no wheel for Python 3.14. Leave out --tracks, or use Python 3.11 to 3.13.",
        )
        import pybigtools

        self.path = Path(path)
        self._is_damaged = False
        file = _opened(self.path)  # Given a name, the library would go by its ending.
        weakref.finalize(self, file.close)
        with self._reading():
            self._file: Any = pybigtools.open(file)
            self.lengths: dict[str, int] = dict(self._file.chroms())
            signed = self._file.info()["summary"]["min"] < 0
        self.summary = "mean" if signed else "max"
        """What a bin shows. The highest value hides no peak, but it would bias a log ratio."""
        self._names = {contig_key(name): name for name in reversed(self.lengths)}

    def window(self, locus: Locus, size: int) -> tuple[Ints, Floats]:
        """Edges at whole multiples of `size`, and the value between each two; NaN where none is."""
        edges = np.arange(locus.start // size, -(-locus.end // size) + 1) * size
        return edges, self._values(locus.contig, int(edges[0]), size, len(edges) - 1, self.summary)

    def means(
        self, genome: Genome, centres: Ints, size: int, bins: int, progress: Progress = silent
    ) -> Floats:
        """A row of exact means around each address. A base with no value counts as 0."""
        rows = np.empty((len(centres), bins))
        for done, row in enumerate(np.argsort(centres).tolist()):
            if done % 256 == 0:
                progress(f"Reading {self.path.name}", done / len(centres))
            centre = int(centres[row])
            contig = genome.names[contig_of(centre)]
            start = position_of(centre) - bins // 2 * size
            rows[row] = self._values(contig, start, size, bins, "mean", exact=True, uncovered=0)
        return np.nan_to_num(rows, posinf=0, neginf=0)

    def check(self, genome: Genome) -> None:
        """Refuse a track of another assembly: its signal would lie in the wrong places."""
        remedy = "Give a bigWig of the assembly that the reads were aligned to."
        shared = [(at, own) for at, name in enumerate(genome.names) if (own := self._own(name))]
        if not shared:
            raise InputError(
                f"{self.path} shares no contig with the reads: it has {some(self.lengths)}, and "
                f"they have {some(genome.names)}. {remedy}"
            )
        for at, own in shared:
            # hg19 and GRCh37 differ in their mitochondria alone.
            exempt = contig_key(own) == "m" and len(shared) > 1
            if genome.declared[at] and genome.lengths[at] != self.lengths[own] and not exempt:
                if self.lengths[own] < genome.lengths[at] and self._ends_with_its_data(own):
                    continue
                raise InputError(
                    f"{self.path} is of another assembly: its {own} has {self.lengths[own]:,} "
                    f"bases, and the reads' has {genome.lengths[at]:,}. {remedy}"
                )

    def mismatch(self, genome: Genome) -> str | None:
        """A doubt that `check` cannot settle, as the reads do not give their contigs' lengths."""
        for name, length in zip(genome.names, genome.lengths.tolist(), strict=True):
            own = self._own(name)
            if own and length > self.lengths[own] + 1000 and contig_key(own) != "m":
                return (
                    f"In {self.path.name}, {own} ends at {self.lengths[own]:,}, but for the reads "
                    f"it goes on to {length:,}. It may be of another assembly: check that it is "
                    "the one the reads were aligned to."
                )
        return None

    def _ends_with_its_data(self, contig: str) -> bool:
        """As when it was made with no file of sizes. The length then says nothing."""
        last = self._values(contig, self.lengths[contig] - 1, 1, 1, "max", exact=True)
        return bool(last[0] > 0)

    def _own(self, contig: str) -> str | None:
        return contig if contig in self.lengths else self._names.get(contig_key(contig))

    def _values(
        self, contig: str, start: int, size: int, bins: int, summary: str, **options: Any
    ) -> Floats:
        own = self._own(contig)
        if own is None or start >= self.lengths[own]:
            return np.full(bins, np.nan)
        read = partial(self._file.values, own, summary=summary, fillna=None, **options)
        with self._reading():
            values = read(start, start + size * bins, bins)
            for edge in (0, self.lengths[own]):  # The library leaves out a bin that is cut by one.
                cut, rest = divmod(edge - start, size)
                if rest and 0 <= cut < bins:
                    left = max(edge - rest, 0)
                    right = min(edge - rest + size, self.lengths[own])
                    share = (right - left) / size if "uncovered" in options else 1
                    values[cut] = read(left, right, 1)[0] * share
        return values

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with _one_read_at_a_time:
            if self._is_damaged:
                raise _damaged(self.path)
            try:
                with _panic_unprinted():
                    yield
            except (KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # Rust's panics are no `Exception`.
                self._is_damaged = True
                raise _damaged(self.path) from error


@contextmanager
def _panic_unprinted() -> Iterator[None]:
    """Rust prints a panic before Python hears of it. So hold the output until a read succeeds."""
    with ExitStack() as undo:
        held = None
        with suppress(OSError):  # With no standard error or no room, the read goes ahead.
            real = os.dup(_STDERR)
            undo.callback(os.close, real)
            held = _scratch_file()
            undo.callback(os.dup2, real, _STDERR)
            os.dup2(held.fileno(), _STDERR)
        start = held.tell() if held else 0
        yield
    if held and held.tell() > start:  # Another thread's.
        held.seek(start)
        with suppress(OSError):
            os.write(_STDERR, held.read())


@cache
def _scratch_file() -> BinaryIO:
    file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115  It lives as long as the process.
    atexit.register(file.close)
    return file


def _opened(path: Path) -> BinaryIO:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is no plain file. Give the bigWig itself.")
        with open(path, "rb") as file:
            head = file.read(4)
        if head in _MAGIC:
            return open(path, "rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its path.") from error
    known = (remedy for start, remedy in _NOT_BIGWIG.items() if head.startswith(start))
    raise InputError(f"{path} is not a bigWig. {next(known, _CONVERT if head else 'It is empty.')}")


def _damaged(path: Path) -> InputError:
    return InputError(f"The bigWig {path} is damaged or cut short. Download it or make it again.")
