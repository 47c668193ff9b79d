"""From files of reads to a `Dataset`: collect, check, match the contigs, filter, and cache."""
