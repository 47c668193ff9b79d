"""What can be said of a result: why a maximum was called, and whether the calls hold."""
