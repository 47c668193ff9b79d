"""Studies of several libraries: shared sites, reproducibility and differential binding."""
