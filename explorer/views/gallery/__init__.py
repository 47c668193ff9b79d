"""The Gallery tab: many peaks at once, as thumbnails, as a heatmap, and by their verdicts."""
