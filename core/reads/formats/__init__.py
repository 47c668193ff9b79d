"""The formats of reads, each of which gives batches of records."""
