"""The colours that the screen, the plots and the print figure share."""

SIGNIFICANT = "#d1292f"
NOT_SIGNIFICANT = "#2b6cb5"
PENDING = "#98a1ac"

CONTROL = "#75808d"
IP = "#27303b"
FORWARD = "#d9771c"
REVERSE = "#7a52b3"
CURVE = "#3d4754"
CURVE_FILL = "#e3e8ee"
THRESHOLD = "#b8730a"
"""The colour of λ_L and of the significance threshold."""
GENE = "#2f4f8f"
SELECTED = "#f5c33b"

INK = "#1d2530"
MUTED = "#626d7a"
RULE = "#d9dee5"
ACCENT = "#0f6b72"
GOOD = "#1c7d45"
WARNING = "#a15c00"

SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#3d3d3d")
"""Okabe and Ito's palette, less its yellow, which colour-blind readers can tell apart."""

BASES = {"A": "#1c8a45", "C": "#2b6cb5", "G": "#d98a0b", "T": "#d1292f"}
