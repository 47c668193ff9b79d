"""Quality measures, and checks of the model and of its p-values."""
