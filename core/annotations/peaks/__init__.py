"""Any caller's peak lists."""
