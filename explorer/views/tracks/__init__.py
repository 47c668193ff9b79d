"""The Tracks tab: the six rows, the peak table and the explanation."""
