"""The tuned loops that serve the paper's steps. No step needs them to be understood."""
