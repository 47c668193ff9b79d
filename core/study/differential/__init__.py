"""Differential binding: the model of the counts, and its test. docs/differential-binding.md."""
