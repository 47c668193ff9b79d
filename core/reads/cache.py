"""The cache of parsed tags on disk. Nothing that goes wrong here costs more than time.

An entry is a line of JSON, the arrays' bytes, and a CRC-32 of both.
"""

import hashlib
import json
import os
import tempfile
import time
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import platformdirs
from isal.isal_zlib import crc32

from stempeak.core.genome.addresses import Genome
from stempeak.core.reads.dataset import Dataset, FileReport, Inputs, ReadSet, Tags
from stempeak.core.text.source import is_stream

MAX_BYTES = 4 << 30
MAX_ENTRIES = 200
_PROBES = 16
_PROBE_BYTES = 1 << 16
_ABANDONED_SECONDS = 3600
_TAG_TYPES = (np.int64, np.int64, np.int64, np.int32, np.uint16)


def cache_folder() -> Path:
    """Return the folder that holds the cache's entries."""
    root = os.environ.get("STEMPEAK_CACHE_DIR") or platformdirs.user_cache_dir("stempeak")
    return Path(root) / "tags"


def cache_key(inputs: Inputs) -> str | None:
    """Return a key that changes with any file or option; None for a pipe or an unreadable file."""
    try:
        digest = hashlib.sha256(repr((_code_version(), inputs)).encode(errors="backslashreplace"))
        for path in inputs.paths:
            if is_stream(path) or not path.is_file():
                return None
            with open(path, "rb") as file:
                # No program can set ctime back. Probes of the content make up for coarse clocks.
                stat = os.fstat(file.fileno())
                identity = stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
                digest.update(repr(identity).encode() + os.fsencode(path.resolve()))
                for start in range(0, stat.st_size, max(stat.st_size // _PROBES, _PROBE_BYTES)):
                    file.seek(start)
                    digest.update(file.read(_PROBE_BYTES))
    except OSError:
        return None
    return digest.hexdigest()


def fetch(key: str, inputs: Inputs) -> Dataset | None:
    """Return the dataset under this key, or None if it is missing or damaged."""
    path = cache_folder() / f"{key}.tags"
    try:
        with open(path, "rb") as file:
            dataset = _read(file, key, inputs)
    except (OSError, ValueError, LookupError, TypeError, MemoryError, RecursionError):
        return None
    with suppress(OSError):
        os.utime(path)  # Entries that are in use stay longest.
    return dataset


def store(key: str, dataset: Dataset) -> None:
    """Cache a dataset, and make room by removing the least recently used entries."""
    folder = cache_folder()
    size = sum(array.nbytes for array in _arrays(dataset))
    if size > _max_bytes():
        return
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(".part", dir=folder)
        try:
            with open(handle, "wb") as file:
                _write(file, key, dataset)
            os.replace(name, folder / f"{key}.tags")
        finally:
            Path(name).unlink(missing_ok=True)
        _evict(folder)


def _max_bytes() -> float:
    with suppress(KeyError, ValueError):
        return float(os.environ["STEMPEAK_CACHE_GIB"]) * (1 << 30)
    return MAX_BYTES


@cache
def _code_version() -> list[int]:
    """Return checksums of the readers' code, so that no entry outlives a change to it."""
    core = Path(__file__).parent.parent
    names = ("reads/**/*.py", "text/*.py", "genome/*.py")
    return [crc32(path.read_bytes()) for name in names for path in sorted(core.glob(name))]


def _evict(folder: Path) -> None:
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # Another process may be evicting too.
            stat = path.stat()
            if path.suffix == ".tags":
                entries.append((stat.st_mtime_ns, stat.st_size, path))
            elif path.suffix == ".part" and time.time() - stat.st_mtime > _ABANDONED_SECONDS:
                path.unlink()
    total = 0
    for count, (_, size, path) in enumerate(sorted(entries, reverse=True)):
        total += size
        if total > _max_bytes() or count >= MAX_ENTRIES:
            path.unlink(missing_ok=True)


def _read_sets(dataset: Dataset) -> list[ReadSet]:
    return [dataset.ip] if dataset.control is None else [dataset.ip, dataset.control]


def _arrays(dataset: Dataset) -> list[np.ndarray]:
    arrays: list[np.ndarray] = [dataset.genome.lengths, dataset.genome.declared]
    for reads in _read_sets(dataset):
        tags = reads.tags
        origins = np.empty(0) if reads.origins is None else reads.origins
        arrays += tags.forward, tags.reverse, tags.midpoints, tags.fragment_lengths, origins
    return arrays


def _write(file: BinaryIO, key: str, dataset: Dataset) -> None:
    arrays = _arrays(dataset)
    header = {
        "key": key,
        "sizes": [len(array) for array in arrays],
        "names": dataset.genome.names,
        "genome_size": dataset.genome_size,
        "files": [[asdict(report) for report in reads.files] for reads in _read_sets(dataset)],
        "warnings": dataset.warnings,
        "notes": dataset.notes,
    }
    checksum = 0
    line = json.dumps(header, default=str).encode() + b"\n"
    for part in (memoryview(line), *(array.data for array in arrays)):
        file.write(part)
        checksum = crc32(part, checksum)
    file.write(checksum.to_bytes(4, "little"))


def _read(file: BinaryIO, key: str, inputs: Inputs) -> Dataset:
    line = file.readline(1 << 28)
    header: dict[str, Any] = json.loads(line)
    types = (np.int64, np.bool_, *_TAG_TYPES * len(header["files"]))
    arrays: list[Any] = []
    checksum = crc32(line)
    for size, kind in zip(header["sizes"], types, strict=True):
        arrays.append(np.empty(size, kind))
        if file.readinto(arrays[-1].data) != arrays[-1].nbytes:  # type: ignore[attr-defined]
            raise ValueError("the entry is cut short")
        checksum = crc32(arrays[-1].data, checksum)
    if file.read(5) != checksum.to_bytes(4, "little") or header["key"] != key:
        raise ValueError("the entry is damaged")
    read_sets = []
    for number, files in enumerate(header["files"]):
        reports = (replace(FileReport(**file), path=Path(file["path"])) for file in files)
        *tags, origins = arrays[2 + len(_TAG_TYPES) * number :][: len(_TAG_TYPES)]
        read_sets.append(ReadSet(Tags(*tags), tuple(reports), origins if len(origins) else None))
    return Dataset(
        genome=Genome(tuple(header["names"]), arrays[0], arrays[1]),
        ip=read_sets[0],
        control=read_sets[1] if len(read_sets) > 1 else None,
        genome_size=header["genome_size"],
        inputs=inputs,
        warnings=tuple(header["warnings"]),
        notes=tuple(header["notes"]),
    )
