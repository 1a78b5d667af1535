"""An effect with its error, and the interval that agrees with the test."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special


class Estimate(NamedTuple):
    """For each unit of the trait: a log2 fold change, or a natural log of an odds ratio."""

    effect: np.ndarray
    error: np.ndarray
    freedom: np.ndarray
    withheld: np.ndarray  # How much larger it might be, but for the prior.
    reach: np.ndarray  # No interval goes further than this beyond its effect, or beyond 0.


def interval(
    estimate: Estimate, p_values: np.ndarray, least: float = 0.0, pairs: int = 1
) -> np.ndarray:
    """The lower and the upper end: 95% for all of `pairs` at once.

    The error is approximate where few samples have a feature, and the test then knows better. So
    where the two disagree about the boundary, the inner end is put where the test would put it.
    """
    effect, error, freedom, withheld, reach = estimate
    size, margin = np.abs(effect), special.stdtrit(freedom, 1 - 0.025 / pairs) * error
    inner, passed = size - margin, p_values * pairs <= 0.05
    reached = special.ndtri(p_values / 2) / special.ndtri(0.025 / pairs)
    by_test = size - (size - least) / np.maximum(reached, 0.5)
    disagree = np.where(passed, inner <= least, (inner > 0) & (not least) & (pairs == 1))
    inner = np.maximum(np.where(disagree, by_test, inner), -reach)
    ends = np.sign(effect + 1e-300) * [inner, size + np.minimum(margin + withheld, reach)]
    return np.sort(ends, axis=0)
