"""The plots and tables of the Model and Validation tabs, and how one is drawn."""
