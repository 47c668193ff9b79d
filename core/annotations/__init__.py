"""What is known of a genome apart from the reads, each kind beside its reader."""
