"""What each plot, print figure and report shows. Nothing here needs a server."""
