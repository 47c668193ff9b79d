"""Simulated reads, the demo and its truth."""
