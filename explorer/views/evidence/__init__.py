"""The parts of the Model, Validation and Motif tabs."""
