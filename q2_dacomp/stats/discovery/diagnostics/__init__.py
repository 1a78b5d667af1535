"""Step 8: what the results record of the run, and how far they hang on its assumptions."""
