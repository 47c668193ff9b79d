"""Genes and their exons, from GTF, GFF3 or BED."""
