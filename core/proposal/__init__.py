"""What a set of files is for, proposed from their content and names for the user to confirm."""
