"""Motifs found from the peaks, and known ones scanned for. No call depends on them."""
