"""Step 6: fold changes and odds ratios, with their intervals."""
