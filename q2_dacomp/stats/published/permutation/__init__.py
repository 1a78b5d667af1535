"""Test statistics, the permutation engine, and the correction for many tests."""
