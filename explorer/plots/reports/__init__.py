"""Single HTML files that open offline: of a call, a study and a review."""
