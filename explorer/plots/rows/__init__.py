"""The rows of the tracks, apart from the screen: the extra ones, and all of them in print."""
