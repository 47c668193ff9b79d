"""From named files to data on show, with the view that was saved for them."""
