"""Checked input: the counts, the metadata, and which samples and features enter."""
