"""Reading UCSC's 2bit, and writing it as the copy of a FASTA that cannot be indexed."""

import shutil
import struct
import tempfile
import threading
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from stempeak.core.annotations.sequence.fasta import Stretch
from stempeak.core.support.arrays import Codes, Ints
from stempeak.core.support.errors import InputError
from stempeak.core.support.jit import compiled
from stempeak.core.support.wording import quote
from stempeak.core.text.source import damaged

_MAGIC = 0x1A412743
SIGNATURES = (_MAGIC.to_bytes(4, "little"), _MAGIC.to_bytes(4, "big"))

_UNKNOWN = 4
_MASKED = 8
_BITS = np.array(
    [
        {"T": 0, "U": 0, "C": 1, "A": 2, "G": 3}.get(letter.upper(), _UNKNOWN)
        + _MASKED * letter.islower()
        for letter in map(chr, range(256))
    ],
    np.uint8,
)
_PIECE = 1 << 20
_INDEX_REMEDY = "Give a plain or bgzip FASTA file, indexed with `samtools faidx`."


class TwoBit:
    """`path` is the user's file, and `stored` the 2bit file: the same, or its copy."""

    def __init__(self, path: Path, stored: Path) -> None:
        from Bio.SeqIO.TwoBitIO import TwoBitIterator

        self.path = path
        self._lock = threading.Lock()
        file = open(stored, "rb", buffering=0)  # noqa: SIM115  It lives as long as this object.
        weakref.finalize(self, file.close)
        if file.read(8)[4:] in (b"\1\0\0\0", b"\0\0\0\1"):
            raise InputError(f"{path} is a 2bit file of the 64-bit kind. {_INDEX_REMEDY}")
        file.seek(0)
        try:
            records = TwoBitIterator(file)
            self._masked = {name: records[name].seq for name in records.keys()}  # noqa: SIM118
            if stored != path:  # 2bit has only ASCII names.
                self._masked = {
                    name.encode().decode("unicode_escape", "ignore"): each
                    for name, each in self._masked.items()
                }
            self._plain = {name: each.upper() for name, each in self._masked.items()}
        except (ValueError, OSError, MemoryError) as error:
            raise damaged(path, "its index cannot be read") from error
        self.lengths = {name: len(each) for name, each in self._plain.items()}
        name, length = next(reversed(self.lengths.items()), ("", 0))
        if not length:  # Biopython reads zeros beyond the file's end.
            raise damaged(path, "it ends before its last contig")
        self.read(name, length - 1, length, False)

    def read(self, name: str, start: int, end: int, masked: bool) -> bytes:
        """Without the mask it is quicker: every read goes through a contig's masked blocks."""
        try:
            with self._lock:
                return bytes((self._masked if masked else self._plain)[name][start:end])
        except (ValueError, RuntimeError, OSError) as error:
            raise damaged(self.path, f"{name} cannot be read at base {start + 1:,}") from error


def write_two_bit(path: Path, stretches: Iterable[Stretch], target: Path) -> None:
    """Pack the FASTA at `path`. Ambiguous letters become N, and the soft mask is kept."""
    offsets: dict[str, int] = {}
    with tempfile.TemporaryFile(dir=target.parent) as body:
        record = None
        for stretch in stretches:
            if record is None or stretch.start == 0:
                if record is not None:
                    record.write(body)
                if stretch.contig in offsets:
                    raise InputError(
                        f"{path} holds one contig twice, as {quote(stretch.contig)}. "
                        "Remove one of the two."
                    )
                record = _Record()
                offsets[stretch.contig] = body.tell()
            for start in range(0, len(stretch.letters), _PIECE):
                record.add(stretch.letters[start : start + _PIECE])
        assert record is not None
        record.write(body)
        names = [name.encode("unicode_escape")[:255] for name in offsets]
        head = 16 + sum(len(name) + 5 for name in names)
        if head + max(offsets.values()) >= 1 << 32:
            raise InputError(f"{path} is too large to be read with no index. {_INDEX_REMEDY}")
        with open(target, "wb") as file:
            file.write(struct.pack("<4I", _MAGIC, 0, len(names), 0))
            for name, offset in zip(names, offsets.values(), strict=True):
                file.write(bytes([len(name)]) + name + struct.pack("<I", head + offset))
            body.seek(0)
            shutil.copyfileobj(body, file, _PIECE)


class _Record:
    """One contig, packed as it comes."""

    def __init__(self) -> None:
        self._length = 0
        self._last = 0
        self._packed = bytearray()
        self._edges: tuple[list[Ints], list[Ints]] = [], []

    def add(self, letters: bytes) -> None:
        packed = np.zeros((self._length % 4 + len(letters) + 3) // 4, np.uint8)
        if self._length % 4:
            packed[0] = self._packed.pop()
        text = np.frombuffer(letters, np.uint8)
        places, changes = _pack(text, _BITS, self._length, self._last, packed)
        for edges, flag in zip(self._edges, (_UNKNOWN, _MASKED), strict=True):
            edges.append(places[changes & flag > 0])
        self._packed += packed.data
        self._length += len(letters)
        self._last = int(_BITS[letters[-1]])

    def write(self, file: BinaryIO) -> None:
        file.write(struct.pack("<I", self._length))
        for edges in self._edges:
            every = np.concatenate([*edges, [self._length]])
            starts = every[:-1:2]
            ends = every[1::2]
            file.write(np.concatenate([[len(starts)], starts, ends - starts]).astype("<u4").data)
        file.write(bytes(4))
        file.write(self._packed)


@compiled
def _pack(text: Codes, bits: Codes, start: int, last: int, packed: Codes) -> tuple[Ints, Codes]:
    """Pack four bases to a byte, and return where runs of N or of lower case start or end.

    The second array says which of the two flags change at each of those positions.
    """
    places = np.empty(len(text), np.int64)
    changes = np.empty(len(text), np.uint8)
    count = 0
    for index in range(len(text)):
        own = np.int64(bits[text[index]])
        slot = index + (start & 3)
        packed[np.uint64(slot >> 2)] |= (own & 3) << (6 - 2 * (slot & 3))
        if (own ^ last) > 3:
            places[count] = start + index
            changes[count] = own ^ last
            count += 1
        last = own  # type: ignore[assignment]
    return places[:count].copy(), changes[:count].copy()
