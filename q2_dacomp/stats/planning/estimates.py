"""From simulated studies to rates with errors, and from a power curve to a sample size."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np
from scipy import special

from .trials import Outcome

# A few studies can agree by chance. So their spread is pooled with the one that independent
# features would give, which counts as this many studies.
PRIOR_STUDIES = 4
EDGE = 0.02  # Within about its error of 0 or 1, a power's log odds are unknown.


def _error(residuals: np.ndarray, expected_variance: float) -> float:
    squares = residuals @ residuals + PRIOR_STUDIES * expected_variance
    return math.sqrt(squares / (len(residuals) - 1 + PRIOR_STUDIES) / len(residuals))


def found_share(outcomes: Sequence[Outcome], among: np.ndarray) -> tuple[float, float]:
    """The share found of the changes to the features of a mask, and its standard error."""
    tried = np.array([among[outcome.changed].sum() for outcome in outcomes])
    found = np.array([outcome.found[among[outcome.changed]].sum() for outcome in outcomes])
    if not tried.any():
        return math.nan, math.nan
    share, smoothed = found.sum() / tried.sum(), (found.sum() + 0.5) / (tried.sum() + 1)
    residuals = (found - share * tried) / tried.mean()
    return float(share), _error(residuals, smoothed * (1 - smoothed) / tried.mean())


def false_share(outcomes: Sequence[Outcome], level: float) -> tuple[float, float]:
    """The false discovery rate, and its standard error. A wrong direction is false too."""
    made = np.array([outcome.discoveries for outcome in outcomes])
    true = np.array([outcome.found.sum() for outcome in outcomes])
    shares = (made - true) / np.maximum(made, 1)
    expected = level * (1 - level) * np.mean(1 / np.maximum(made, 1))
    return float(shares.mean()), _error(shares - shares.mean(), expected)


def size_for(target: float, sizes: np.ndarray, powers: np.ndarray) -> float:
    """The size from which a curve stays above `target`.

    It is 0 if the whole curve does, and infinite if the largest size falls short. Between sizes,
    the log odds of a discovery grow nearly in line with the log of the size.

    >>> size_for(0.8, np.array([10, 40, 160]), np.array([0.2, 2 / 3, 8 / 9]))
    80.0
    """
    short = np.flatnonzero(powers < target)
    if not len(short) or short[-1] == len(sizes) - 1:
        return math.inf if len(short) else 0.0
    span = slice(short[-1], short[-1] + 2)
    odds = special.logit(np.clip([target, *powers[span]], EDGE, 1 - EDGE))
    size = math.exp(np.interp(odds[0], odds[1:], np.log(sizes[span])))
    step = 1 if size < 20 else 5 if size < 100 else 10  # More digits would only be noise.
    return float(min(step * math.ceil(size / step - 1e-9), sizes[span][1]))
