"""The entry point of `panel serve explorer [--args ...]`. Bokeh runs it once a browser tab."""

import sys

from stempeak.explorer.cli.panel_serve import page_from_arguments

page_from_arguments(tuple(sys.argv[1:])).servable(title="stempeak")
