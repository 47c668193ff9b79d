"""What a study adds to the page: its card, its tab, and the labelling of its files."""
