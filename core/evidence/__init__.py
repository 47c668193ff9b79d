"""Evidence on a result: why a maximum was called, and whether the calls can be trusted."""
