"""Progress, notes and warnings on the terminal. All of it goes to standard error."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

import click

from stempeak.core.support.progress import Progress
from stempeak.explorer.cli.failures import stop_if_signalled


def tell(notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
    """Print each note and warning on a labelled line."""
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    for warning in warnings:
        click.echo(f"{click.style('Warning:', fg='yellow', bold=True)} {warning}", err=True)


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """Show a progress bar if standard error is a terminal, and a note if code is compiled."""
    from stempeak.core.support.jit import on_compiling  # numba would slow every --help.

    with closing(_Bar()) as bar, on_compiling(bar.say_compiling):
        yield bar.update


class _Bar:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bar = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            tqdm.set_lock(threading.RLock())  # Its default starts multiprocessing's helpers.
            layout = "{desc:<36.36} {percentage:3.0f}% |{bar:30}| {elapsed}"
            self._bar = tqdm(total=1.0, desc="Starting", bar_format=layout, leave=False, miniters=0)

    def update(self, step: str, done: float) -> None:
        stop_if_signalled()
        if self._bar is not None:
            with self._lock:
                is_new = step != self._bar.desc
                self._bar.set_description_str(step, refresh=False)
                self._bar.update(min(done, 1.0) - self._bar.n)
                if is_new:
                    self._bar.refresh()

    def say_compiling(self) -> None:
        with self._lock:
            if self._bar is not None:
                self._bar.clear()
            tell(["Compiling code for this machine, which is done once for each kind of work."])

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
