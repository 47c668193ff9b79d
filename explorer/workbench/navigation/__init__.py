"""Where a tab is and under which settings, and the ways to change both."""
