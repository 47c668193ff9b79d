"""What surrounds every tab: the header, the sidebar, the keys and the URL."""
