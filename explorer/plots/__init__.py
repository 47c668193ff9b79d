"""What each plot, print figure and report shows. Nothing here needs a server."""

import os

# Jupyter hands its backend down to commands, and matplotlib will not even be imported where that
# one is not installed. Files are drawn with no backend.
os.environ.pop("MPLBACKEND", None)
