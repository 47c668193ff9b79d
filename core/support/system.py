"""All that differs between Linux, macOS and Windows, and the libraries that some of them lack."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from ipaddress import IPv4Address, IPv6Address, ip_address
from pathlib import Path
from typing import Any

from stempeak.core.support.cores import usable_cores
from stempeak.core.support.errors import InputError

STOP_SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
)
SOCKET_TABLE = Path("/proc/net/tcp")
"""Linux lists every connection here, with its account."""

_USUAL_NAME_BYTES = 255
_ESTABLISHED = "01"
_ABANDONED_SECONDS = 10.0  # A save takes a small fraction of this.

Endpoint = tuple[IPv4Address | IPv6Address, int]


def require_library(name: str, need: str, remedy: str) -> None:
    """Refuse a feature whose library has no wheel for this system, or does not load."""
    try:
        import_module(name)
    except ImportError as error:
        is_missing = isinstance(error, ModuleNotFoundError) and error.name == name
        fault = "is not installed" if is_missing else f"is installed but fails to load ({error})"
        raise InputError(f"{need} needs {name}, which {fault}. {remedy}") from error


def tune_allocator() -> None:
    """Let threads share their heap: one for each adds a quarter to a call's memory."""
    mallopt = _of_glibc("mallopt")
    if mallopt and not any(name.startswith("MALLOC_") for name in os.environ):
        trim_threshold = -1
        mmap_threshold = -3
        most_heaps = -8  # From malloc.h.
        mallopt(most_heaps, max(usable_cores() // 2, 1))
        mallopt(mmap_threshold, 4 << 20)
        mallopt(trim_threshold, 32 << 20)


def release_memory() -> None:
    """Give back what many small arrays took, before large ones are made."""
    if malloc_trim := _of_glibc("malloc_trim"):
        malloc_trim(0)


def _of_glibc(name: str) -> Callable[..., int] | None:
    import ctypes

    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None


def longest_name(folder: Path) -> int:
    """Return the most bytes that a file's name may have in this folder."""
    limit = os.pathconf(folder, "PC_NAME_MAX") if hasattr(os, "pathconf") else 0
    return limit if limit > 0 else _USUAL_NAME_BYTES


def endpoint(address: tuple[Any, ...]) -> Endpoint:
    """Return a socket's address, spelled the same through IPv4 and IPv6."""
    host = ip_address(address[0])
    return getattr(host, "ipv4_mapped", None) or host, address[1]


def is_own_connection(client: Endpoint, server: Endpoint) -> bool:
    """Return whether this account holds the client's end of a connection within this machine."""
    if SOCKET_TABLE.exists() and hasattr(os, "geteuid"):
        return _account_of(client, server) == os.geteuid()
    import psutil

    own = psutil.Process().username()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            for each in process.net_connections("tcp") if process.username() == own else ():
                if each.raddr and (endpoint(each.laddr), endpoint(each.raddr)) == (client, server):
                    return True
    return False


def _account_of(client: Endpoint, server: Endpoint) -> int | None:
    ports = f":{client[1]:04X}", f":{server[1]:04X}"
    for table in (SOCKET_TABLE, Path(f"{SOCKET_TABLE}6")):
        with suppress(OSError), open(table, encoding="ascii") as lines:
            for line in lines:
                _, near, far, state, _, _, _, account, *_ = line.split()
                # A closed socket is listed as root's, whoever had it.
                listed = (near[-5:], far[-5:]) == ports and state == _ESTABLISHED
                if listed and (_listed_endpoint(near), _listed_endpoint(far)) == (client, server):
                    return int(account)
    return None


def _listed_endpoint(text: str) -> Endpoint:
    host, port = text.split(":")
    words = (int(host[at : at + 8], 16).to_bytes(4, sys.byteorder) for at in range(0, len(host), 8))
    return endpoint((b"".join(words), int(port, 16)))


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other threads and processes out. The system frees the lock if its holder dies."""
    lock = path.with_name(f".{path.name}.lock")
    while True:
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:  # Another user of a shared folder holds it.
            if not lock.exists():
                raise
            descriptor = os.open(lock, os.O_RDONLY)
        try:
            if not _flock(descriptor):
                break
            if _still_names(lock, descriptor):  # Or else the last holder has removed it.
                try:
                    yield
                finally:
                    with suppress(OSError):
                        lock.unlink()
                return
        finally:
            os.close(descriptor)
    with suppress(OSError):  # It is of no use here.
        lock.unlink()
    with _taking_turns(lock.with_suffix(".turn")):
        yield


def _flock(descriptor: int) -> bool:
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except (ImportError, OSError):  # Windows has no such locks, nor have some cluster disks.
        return False
    return True


def _still_names(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


@contextmanager
def _taking_turns(turn: Path) -> Iterator[None]:
    """Lock by making a folder. One that stays unchanged was left by a killed process."""
    holder = None
    since = time.monotonic()
    while True:
        with suppress(FileExistsError):
            turn.mkdir()
            break
        with suppress(FileNotFoundError):
            if (made := turn.stat().st_mtime_ns) != holder:
                holder = made
                since = time.monotonic()
            elif time.monotonic() - since > _ABANDONED_SECONDS:
                turn.rmdir()
        time.sleep(0.005)
    try:
        yield
    finally:
        with suppress(OSError):
            turn.rmdir()
