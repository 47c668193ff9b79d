"""What is worked out beside a tab's calls: quality, annotations, motifs and the study."""
