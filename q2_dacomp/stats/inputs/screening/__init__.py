"""Tables that pass for separate, raw read counts and are not. Nothing here changes a table."""

from .depth import weak_cause, weak_libraries
from .finding import Finding
from .leftovers import non_features
from .scaling import scaled_samples
from .sums import summed_rows

__all__ = [
    "Finding",
    "non_features",
    "scaled_samples",
    "summed_rows",
    "weak_cause",
    "weak_libraries",
]
