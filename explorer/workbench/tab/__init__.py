"""One tab's state, its client, its data and its background work."""
