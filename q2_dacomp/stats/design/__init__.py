"""The questions that a study asks, and what both procedures need to lay them out."""
