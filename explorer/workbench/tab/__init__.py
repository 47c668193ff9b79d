"""One tab's client, its data and its background work."""
