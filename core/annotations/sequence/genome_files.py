"""Opening a genome so that any stretch can be read at once. Nothing is written beside it.

A 2bit file, or a FASTA with its index, is used as it is. Any other is read through once, and
what that gives is kept in the cache: the index of a plain FASTA, or else a 2bit copy.
"""

import os
import shutil
import tempfile
import time
import weakref
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from stempeak.core.annotations.sequence.fasta import read_fasta
from stempeak.core.annotations.sequence.fasta_index import IndexedFasta, index_text
from stempeak.core.annotations.sequence.two_bit import SIGNATURES, TwoBit, write_two_bit
from stempeak.core.reads.cache import cache_folder, cache_key
from stempeak.core.reads.dataset import Inputs
from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Progress, silent
from stempeak.core.text.source import is_stream, open_source

MAX_CACHED_BYTES = 4 << 30
_ABANDONED_SECONDS = 24 * 3600
_BGZIP_NAMES = (".gz", ".bgz")  # pyfaidx goes by these.


class OpenGenome:
    """An open FASTA or 2bit file, as a `GenomeFile`. A pickle holds only its path."""

    def __init__(self, reader: IndexedFasta | TwoBit) -> None:
        self.path = reader.path
        self._reader = reader
        self.lengths: Mapping[str, int] = reader.lengths
        self._absolute = reader.path.absolute()

    def read(self, name: str, start: int, end: int, masked: bool) -> bytes:
        return self._reader.read(name, start, end, masked)

    def __reduce__(self) -> tuple[Any, ...]:
        return open_genome, (self._absolute,)


def open_genome(path: Path, progress: Progress = silent, *, cache: bool = True) -> OpenGenome:
    """Open a FASTA or 2bit file. The format comes from the content."""
    path = Path(path)
    is_plain = False
    key = None
    if not is_stream(path):
        with open_source(path) as source:
            is_gzip = source.stored.head.startswith(b"\x1f\x8b")
            is_bgzf = source.is_bgzf
            is_two_bit = source.head[:4] in SIGNATURES
        if is_two_bit and is_gzip:
            raise InputError(f"{path} is a compressed 2bit file. Run gunzip on it.")
        if is_two_bit:
            return OpenGenome(TwoBit(path, path))
        named_bgzip = path.name.lower().endswith(_BGZIP_NAMES)
        is_plain = not is_gzip and not named_bgzip
        for name in dict.fromkeys([path, path.resolve()]):  # A link may leave its index behind.
            index = Path(f"{name}.fai")
            has_blocks = is_bgzf and named_bgzip and os.path.isfile(f"{path}.gzi")
            if (is_plain or has_blocks) and (fasta := IndexedFasta.fitting(path, index)):
                return OpenGenome(fasta)
        key = cache_key(Inputs((path.resolve(),))) if cache else None
    if key is not None:
        with suppress(OSError):  # A cache that is full or read-only costs only time.
            folder = cache_folder().with_name("genomes")
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return OpenGenome(_prepared(path, folder / key, is_plain, progress))
    try:
        scratch = Path(tempfile.mkdtemp(prefix="stempeak-genome-"))
        try:
            reader = _prepared(path, scratch / "genome", is_plain, progress)
        finally:  # An open file outlives its name, except on Windows.
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"{path} needs an index, and none can be kept in {tempfile.gettempdir()}: "
            f"{error.strerror or error}. Free some space, or index a plain or bgzip copy with "
            "`samtools faidx`."
        ) from error
    weakref.finalize(reader, shutil.rmtree, scratch, ignore_errors=True)
    return OpenGenome(reader)


def _prepared(path: Path, stem: Path, is_plain: bool, progress: Progress) -> IndexedFasta | TwoBit:
    """Open a FASTA through the index or 2bit copy at `stem`, which is made if it is missing."""
    index = stem.with_suffix(".fai")
    copy = stem.with_suffix(".2bit")
    if is_plain and (fasta := IndexedFasta.fitting(path, index)):
        return fasta
    if copy.exists():
        with suppress(InputError):  # A damaged copy is made again.
            reader = TwoBit(path, copy)
            os.utime(copy)  # Those in use stay longest.
            return reader
    handle, name = tempfile.mkstemp(".part", dir=stem.parent)
    os.close(handle)
    part = Path(name)
    try:
        if is_plain and (text := index_text(path, progress)):
            part.write_text(text, "ascii")
            if fasta := IndexedFasta.fitting(path, part):
                os.replace(part, index)
                return fasta
        write_two_bit(path, read_fasta(path, progress), part)
        os.replace(part, copy)
    finally:
        part.unlink(missing_ok=True)
    reader = TwoBit(path, copy)
    _make_room(copy)
    return reader


def _make_room(newest: Path) -> None:
    """Delete the least recently used files of a cache that is over its limit."""
    with suppress(OSError):  # Another process may be doing the same.
        total = 0
        for path in sorted(newest.parent.iterdir(), key=os.path.getmtime, reverse=True):
            stat = path.stat()
            if path.suffix == ".part":
                if time.time() - stat.st_mtime > _ABANDONED_SECONDS:
                    path.unlink()
            elif (total := total + stat.st_size) > MAX_CACHED_BYTES and path != newest:
                path.unlink()
