"""Settings for the process as a whole, when `stempeak` is its program."""

import atexit
import gc
import io
import os
import sys

from stempeak.core.support.system import tune_allocator


def prepare_process() -> None:
    """Call before numpy is imported."""
    # Our matrices are tiny. BLAS's own threads would only spin, and would ignore --threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make some 10⁵ objects that live for good. Spare the collector's walks over them,
    # on the way in and on the way out.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    tune_allocator()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Not every terminal can show λ, or every path.
            stream.reconfigure(errors="backslashreplace")
            if not stream.isatty() and "PYTHONIOENCODING" not in os.environ:
                # Windows would write a pipe or a log in a code page that has no λ.
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
