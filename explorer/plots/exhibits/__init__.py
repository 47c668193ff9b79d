"""The plots and tables of the tabs and the reports, and how one is drawn."""
