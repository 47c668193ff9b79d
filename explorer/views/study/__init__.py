"""What a study adds to the page: its card, its two tabs and its downloads."""
