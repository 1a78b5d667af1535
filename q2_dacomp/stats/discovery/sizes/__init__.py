"""Step 3: each sample's size factor, which is what its features are measured against."""
