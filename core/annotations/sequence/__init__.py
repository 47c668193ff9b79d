"""Sequence, motifs, and where they match."""
