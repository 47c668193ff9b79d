"""Work that is too slow for the page's thread."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import param

from stempeak.core.support.errors import InputError
from stempeak.core.support.progress import Cancelled, Progress
from stempeak.explorer.workbench.tab.session import Session

Value = TypeVar("Value")

# A thread for each tab of a class, so that a quick change never queues behind others' slow ones.
_EXECUTOR = ThreadPoolExecutor(48, thread_name_prefix="stempeak")
_REPORT_EVERY = 0.3  # Seconds. Each report makes the browser paint, on cores that the work needs.
_stopping = threading.Event()
_log = logging.getLogger(__name__)


def stop_jobs() -> None:
    """Cancel every tab's work, so that the process can end."""
    _stopping.set()


@dataclass(frozen=True, eq=False)
class _Task:
    work: Callable[[Progress], Any]
    then: Callable[[Any], object]


class Job(param.Parameterized):
    """Runs one task at a time. Only the latest task's value is ever delivered."""

    running = param.Boolean(default=False)
    step = param.String(default="")
    done = param.Number(default=0.0, doc="The share of the step that is done.")
    error = param.String(default="", doc="Why the latest task failed.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._wanted: _Task | None = None
        self._active: tuple[_Task, Future[Any]] | None = None
        session.on_close(self._drop)

    def start(self, work: Callable[[Progress], Value], then: Callable[[Value], object]) -> None:
        """Run `work` in a thread, then `then` with its value on the page's thread."""
        self._wanted = _Task(work, then)
        self.param.update(running=True, step="", done=0.0, error="")
        self._launch()

    def cancel(self) -> None:
        """Drop the task. It stops when it next reports progress."""
        self._drop()
        self.param.update(running=False, step="", done=0.0)

    def wait(self, seconds: float) -> None:
        """Deliver the value right now if it comes within this time."""
        if self._active is not None and wait([self._active[1]], seconds).done:
            self._finish()

    def on_error(self, callback: Callable[[str], object]) -> None:
        """Call this with the message whenever a task fails."""
        self.param.watch(lambda event: event.new and callback(event.new), "error")

    def _drop(self) -> None:
        self._wanted = None

    def _launch(self) -> None:
        if self._active is not None or self._wanted is None:
            return
        future = _EXECUTOR.submit(self._run, self._wanted)
        self._active = self._wanted, future
        if self._session.served:
            future.add_done_callback(lambda _: self._session.post(self._finish))
        else:
            wait([future])
            self._finish()

    def _run(self, task: _Task) -> Any:
        reported = time.monotonic()

        def progress(step: str, done: float) -> None:
            nonlocal reported
            if self._wanted is not task or _stopping.is_set():
                raise Cancelled
            if time.monotonic() - reported > _REPORT_EVERY:
                reported = time.monotonic()
                self._session.post(partial(self._report, task, step, done))

        return task.work(progress)

    def _report(self, task: _Task, step: str, done: float) -> None:
        if self._wanted is task:
            self.param.update(step=step, done=done)

    def _finish(self) -> None:
        if self._active is None or not self._active[1].done():
            return
        task, future = self._active
        self._active = None
        if task is not self._wanted:
            self._launch()
            return
        self._drop()
        try:
            value = future.result()
            self.cancel()
            task.then(value)
        except Cancelled:
            self.cancel()
        except Exception as error:
            self.param.update(running=False, step="", done=0.0, error=_message(error))


def _message(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Close other tabs or programs, and try again."
    _log.error("A job failed", exc_info=error)
    return f"stempeak failed with {type(error).__name__}. The server's terminal has the details."
