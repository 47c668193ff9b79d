"""Readers of genes, peak lists, signal tracks, sequence and motifs."""
