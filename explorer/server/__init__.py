"""The server of `stempeak explore`, and a page for each tab."""
