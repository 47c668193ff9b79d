"""The paper's experiment on simulated sites (section 4)."""
