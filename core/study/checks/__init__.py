"""The quality of a study's libraries, and warnings of those that do not fit their labels."""
