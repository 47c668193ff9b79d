"""One tab's state and the parts that work on it. Nothing here knows a view."""
