"""The tuned loops that serve the refined method. No step needs them to be understood."""
