"""For tests only: a pytest plugin with what the benchmarks take from SciPy 1.11.

Python 3.8 ends at SciPy 1.10. Only the rival methods use this. The tests that run the product in a
process of its own don't have it, so they fail if the product comes to import it.
"""

import numpy as np
import scipy.stats
from numpy.typing import ArrayLike


def false_discovery_control(ps: ArrayLike) -> np.ndarray:
    """Benjamini and Hochberg's adjusted p-values."""
    p_values = np.asarray(ps, dtype=float)
    falling = np.argsort(p_values)[::-1]
    ranks = np.arange(len(p_values), 0, -1)
    adjusted = np.empty_like(p_values)
    adjusted[falling] = np.minimum.accumulate(p_values[falling] * len(p_values) / ranks)
    return adjusted


scipy.stats.false_discovery_control = false_discovery_control
