"""The paper's ratio variant: dividing by the reads of the feature and the references together."""

from __future__ import annotations

import numpy as np


def ratio(counts: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """x / T. Division is correctly rounded, so fractions that are equal give equal floats."""
    return np.asarray(counts / totals)
