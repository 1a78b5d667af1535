"""Choosing the features that the others are measured against."""
