"""The report's sentences: what was found, whether to trust it, and how it was done."""
