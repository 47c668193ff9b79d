"""A page for each browser tab, under `stempeak explore` and under `panel serve explorer`."""

import warnings

import panel as pn

from stempeak.explorer.views.page import Page
from stempeak.explorer.workbench.bench import Workbench
from stempeak.explorer.workbench.opener import Launch

# Bokeh says this when a browser's event describes a model that the server has. It does no harm.
warnings.filterwarnings("ignore", "reference already known")


def create_page(launch: Launch) -> pn.Template:
    """The app for the current browser tab."""
    pn.extension()
    return Page(Workbench(launch)).template
