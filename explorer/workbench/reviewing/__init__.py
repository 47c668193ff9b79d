"""A tab's verdicts, and the table, gallery and heatmap that they are made from."""
