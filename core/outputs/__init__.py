"""The files of a call, one format a file."""
