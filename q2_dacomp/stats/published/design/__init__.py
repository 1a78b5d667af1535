"""Which relabellings the published test may make, for each study design."""
