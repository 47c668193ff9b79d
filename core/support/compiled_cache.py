"""The disk cache of compiled code, safe for many processes at once and never a cause of failure.

numba's own cache lists numbered files in an index, and takes no lock. Two first runs on different
processors can take the same number, and then load each other's code. Here a file is named by all
that its code depends on, and appears whole. So there is no index, and nothing to lock.
"""

import hashlib
import os
import pickle
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

LAST_TRIED_NUMBA = (0, 68)


def cache_on_disk(dispatcher: Any) -> None:
    """Give a numba function the cache, unless no folder can be written."""
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _Cache(dispatcher.py_func)


class _Cache(FunctionCache):
    """After any fault, such as a full disk or a damaged file, the code is compiled in memory."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        source = self._impl.locator.get_source_stamp(), numba.__version__
        self._cache_file: Any = _Files(
            Path(self.cache_path), self._impl.filename_base, _digest(source)
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load code without first setting up the compiler, on a numba that has been tried.

        That takes 0.35 s and 25 MB, an eighth of a genome's call. The reading cannot hide it, as
        the readers are compiled too.
        """
        from numba.core.runtime import rtsys

        with suppress(Exception):
            if numba.version_info.short > LAST_TRIED_NUMBA:
                return super().load_overload(sig, target_context)
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


class _Files:
    """The code of one function: a file for each signature and kind of processor."""

    def __init__(self, folder: Path, function: str, source: str) -> None:
        self._folder = folder
        self._function = function
        self._source = source

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._function}.{self._source}.{_digest(key)}.nbz"

    def load(self, key: Any) -> Any:
        # The checksum of zlib finds damage that would else reach the processor as code.
        stored_key, code = pickle.loads(zlib.decompress(self._path(key).read_bytes()))
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        partial = self._folder / f"{uuid.uuid4().hex}.partial"
        try:
            partial.write_bytes(zlib.compress(dumps((key, code)), level=0))
            os.replace(partial, self._path(key))
        finally:
            partial.unlink(missing_ok=True)
        for each in self._folder.iterdir():
            if each.name.startswith(f"{self._function}.") and self._source not in each.name:
                each.unlink()  # It is from an earlier version of the source.


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
