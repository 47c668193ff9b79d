"""Peak lists compared with each other, and with a motif's matches."""
