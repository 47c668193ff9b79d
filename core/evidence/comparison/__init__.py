"""Peak lists set against each other, and against a motif."""
