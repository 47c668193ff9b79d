"""The rows of the tracks, independent of the screen: the extra rows, and the print figure."""
