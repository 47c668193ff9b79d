"""From the files of a sample sheet to libraries on one genome."""
