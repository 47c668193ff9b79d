"""One browser tab's place on the server: who asked for it, and how to get onto its thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import panel as pn
from panel.io import document as dispatch
from panel.io.state import set_curdoc

Callback = Callable[[], None]

_RESEND_SECONDS = 0.05
_STRANDS_MESSAGES = pn.__version__.startswith(("1.9.", "1.10."))


class Session:
    """Wraps the current Bokeh document. With no server, as in a script, callbacks run at once."""

    def __init__(self) -> None:
        document = pn.state.curdoc
        context: Any = document and document.session_context
        self.served = bool(context and context.server_context)
        self.document = document if self.served else None
        # Bokeh's proxy takes its headers from a token that the client holds: use the real request.
        self.request = context.request._request if self.served else None
        arguments = (pn.state.session_args or {}) if self.served else {}
        self.query = {
            name: values[0].decode(errors="replace") for name, values in arguments.items()
        }
        self._held: list[Callback] | None = []
        self._due: set[Callback] = set()
        self._turns: dict[Callback, object] = {}
        self._redraws: dict[Callback, None] | None = None
        self._closing: list[Callback] = []
        if self.served:
            self._loop = context.server_context.application_context.io_loop
            pn.state.onload(self._release)
            pn.state.on_session_destroyed(lambda context: self.close())

    def post(self, callback: Callback) -> None:
        """Run `callback` on the document's next tick, as one batch.

        Any thread may call this. Nothing runs before the page has loaded or after it has closed.
        """
        if self.served:
            with suppress(RuntimeError):  # The server has stopped.
                self._loop.add_callback(self._schedule, callback)
        else:
            callback()

    def soon(self, seconds: float, callback: Callback) -> None:
        """Run `callback` once after a delay, however often it is asked for meanwhile."""

        def run() -> None:
            self._due.discard(callback)
            callback()

        if not self.served:
            callback()
        elif callback not in self._due:
            self._due.add(callback)
            self._later(seconds, self._schedule, run)

    def at_rest(self, seconds: float, callback: Callback) -> None:
        """Run `callback` after a delay, which starts again each time that it is asked for."""
        turn = self._turns[callback] = object()
        self.soon(seconds, lambda: callback() if self._turns.get(callback) is turn else None)

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Send all that the block changes as one message, with each view redrawn once."""
        if self._redraws is not None:
            yield
            return
        self._redraws = redraws = dict[Callback, None]()
        with pn.io.hold():
            try:
                yield
            finally:
                self._redraws = None
                for redraw in redraws:
                    redraw()

    def redraw(self, callback: Callback) -> None:
        """Run `callback` at the end of the batch, or with none now."""
        if self._redraws is None:
            callback()
        else:
            self._redraws[callback] = None

    def on_close(self, callback: Callback) -> None:
        """Run `callback` when the server lets go of the tab."""
        self._closing.append(callback)

    def close(self) -> None:
        """Stop the tab's work and drop all that it holds."""
        self.document = None
        self._held = None
        self._due.clear()
        self._turns.clear()
        while self._closing:
            self._closing.pop()()

    def _release(self) -> None:
        held = self._held or []
        self._held = None
        for callback in held:
            self.post(callback)

    def _schedule(self, callback: Callback) -> None:
        document = self.document

        def run() -> None:
            if self.document is not None:
                with set_curdoc(document), self.batch():
                    callback()
                if _STRANDS_MESSAGES:
                    self._later(_RESEND_SECONDS, self._resend)

        if self._held is not None:
            self._held.append(callback)
        elif document is not None:
            document.add_next_tick_callback(run)

    def _later(self, seconds: float, *call: Any) -> None:
        """Call something on the loop after a delay. From Bokeh 3.10, workers get here too."""
        self._loop.add_callback(self._loop.call_later, seconds, *call)

    def _resend(self) -> None:
        """Send a message that Panel 1.9 has stranded, as it was queued at the end of a write.

        On a busy server that can be a call's result, and the page would stay pending.
        """
        if self.document is not None and self.document in getattr(dispatch, "_WRITE_MSGS", ()):
            dispatch.schedule_write_events(self.document, [], [])
            self._later(_RESEND_SECONDS, self._resend)
