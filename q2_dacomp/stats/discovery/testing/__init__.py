"""Step 5: the statistic, and its p-value from relabellings."""
