"""The server of `stempeak explore`, a page for each tab, and what both need of Bokeh."""
