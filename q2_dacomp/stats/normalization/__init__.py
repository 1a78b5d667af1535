"""Putting a feature's counts on the scale of the references."""
