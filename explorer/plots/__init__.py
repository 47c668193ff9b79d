"""What each plot, print figure and report shows. Nothing here needs a server."""

import os
from importlib.util import find_spec

# Jupyter hands its backend down to commands, and matplotlib will not even be imported where that
# one is not installed. Files are drawn with no backend. One that is installed is the notebook's.
_module = os.environ.get("MPLBACKEND", "").partition("module://")[2].partition(".")[0]
if _module and find_spec(_module) is None:
    del os.environ["MPLBACKEND"]
