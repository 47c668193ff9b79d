"""What views are made of: the base class, the styles and shared controls."""
