"""Before 3.10, Bokeh has one switch for validation for all threads, and serialising depends on it.

HoloViews turns it off for a moment while it draws in a job. Any model that the page's thread sends
just then has its colours garbled, and the browser fails to draw that plot.
"""

import threading
from functools import cache
from typing import Any

import bokeh
from bokeh.core.properties import validate
from bokeh.core.property import bases


@cache
def validate_by_thread() -> None:
    """Make `bokeh.core.properties.validate` switch only the thread that calls it."""
    if not bokeh.__version__.startswith("3.9."):
        return
    thread = threading.local()
    on_for_all = bases.validation_on

    def switch(self: Any, value: bool) -> None:
        self.old = getattr(thread, "on", True)
        thread.on = value

    def switch_back(self: Any, *exception: object) -> None:
        thread.on = self.old

    validate.__init__ = switch
    validate.__exit__ = switch_back
    bases.validation_on = lambda: getattr(thread, "on", True) and on_for_all()
