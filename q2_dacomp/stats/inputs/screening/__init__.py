"""Tables that pass for separate, raw read counts and are not. Nothing here changes a table."""

from .arithmetic import added_count, doubled_samples, whole_factors
from .depth import weak_cause, weak_libraries
from .finding import Finding
from .leftovers import non_features
from .scaling import common_total, scaled_samples
from .sums import summed_rows

__all__ = [
    "Finding",
    "added_count",
    "common_total",
    "doubled_samples",
    "non_features",
    "scaled_samples",
    "summed_rows",
    "weak_cause",
    "weak_libraries",
    "whole_factors",
]
