"""How any command ends when it cannot finish: one clear line, and an exit status."""

import errno
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import click

from stempeak.core.support.errors import InputError
from stempeak.core.support.system import STOP_SIGNALS

_received: list[int] = []


@contextmanager
def clear_failures() -> Iterator[None]:
    """Exit with 1 for bad input, a full disk or no memory, and with 128 + N for signal N."""
    try:
        with _signals_as_interrupts():
            yield
    except BaseException as error:
        # Libraries wrap an interrupt in errors of their own, so the signal is checked first.
        if _received or isinstance(error, KeyboardInterrupt):
            number = _received[0] if _received else signal.SIGINT
            click.echo(f"Stopped by {signal.Signals(number).name}.", err=True)
            raise click.exceptions.Exit(128 + number) from None
        if message := _message(error):
            raise click.ClickException(message) from error
        raise
    finally:
        _received.clear()


def stop_if_signalled() -> None:
    """Raise `KeyboardInterrupt` after a signal, which Python does only on the main thread."""
    if _received:
        raise KeyboardInterrupt


def _message(error: BaseException) -> str | None:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or give the job more."
    if isinstance(error, OSError) and error.errno != errno.EPIPE:  # click ends quietly on EPIPE.
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror or error}."
    return None


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """Let `kill` and a closed terminal unwind as Ctrl-C does, so that partial files are removed."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        _received.append(number)
        raise KeyboardInterrupt

    on_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {
        number: signal.signal(number, interrupt)
        for number in STOP_SIGNALS
        if on_main_thread and signal.getsignal(number) != signal.SIG_IGN  # As under nohup.
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
