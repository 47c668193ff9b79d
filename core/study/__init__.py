"""Several libraries side by side: shared sites, reproducibility and contrasts."""
