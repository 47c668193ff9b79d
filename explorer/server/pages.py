"""A page for each browser tab, under `stempeak explore` and under `panel serve explorer`."""

import logging
import warnings

import panel as pn
from bokeh.settings import settings as bokeh_settings
from panel.io.resources import get_dist_path
from tornado.websocket import WebSocketClosedError

from stempeak.explorer.server.bokeh_defaults import keep_defaults
from stempeak.explorer.server.bokeh_validation import validate_by_thread
from stempeak.explorer.views.page import Page
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.opening.opener import Launch

# Bokeh says this when a browser's event describes a model that the server has. It does no harm.
warnings.filterwarnings("ignore", "reference already known")
# Checking the same layout for each tab takes a tenth of the time to open it.
bokeh_settings.perform_document_validation.set_value(False)


def _is_news(record: logging.LogRecord) -> bool:
    """Return whether to log a record. A tab that is closed while it is written to is no fault."""
    lost = record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError)
    return not lost and record.msg != "Failed sending message as connection was closed"


for _name in ("asyncio", "bokeh.server.views.ws", "panel.io.document"):
    logging.getLogger(_name).addFilter(_is_news)


def create_page(launch: Launch) -> pn.Template:
    """Return the app for the current browser tab."""
    validate_by_thread()
    if not launch.in_notebook:  # There Panel would write its scripts into the user's cell.
        pn.extension()
        keep_defaults()
    if (document := pn.state.curdoc) is not None:
        # Panel sets this as it sends the page, and else takes its style sheets from a CDN. But a
        # tab's session is made anew, with no page, after a slow load or in another process.
        document.template_variables["dist_url"] = get_dist_path(cdn=False)
    return Page(Workbench(launch)).template
