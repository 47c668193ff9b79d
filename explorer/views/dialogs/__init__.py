"""The dialogs over the page."""
