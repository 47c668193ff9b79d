"""Contigs, the addresses that lay them on one axis, and arithmetic on those."""
