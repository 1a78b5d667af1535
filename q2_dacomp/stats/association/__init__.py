"""`associate`: a formula, read as one call of `discover` for each term."""
