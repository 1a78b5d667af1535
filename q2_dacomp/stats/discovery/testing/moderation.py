"""The variance that other features suggest for each one, and how far to trust it (Smyth 2004).

It is blind to the labels, as the relabellings require. A score's variance grows with its gain. With
repeated visits, their scatter about each subject's mean tells more: a feature that is steady from
visit to visit seldom varies much between phases or subjects. Neighbouring visits are alike, so that
scatter only predicts the variance, by a line fitted across the features.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

PRIOR_FREEDOM = 4.0
WITH_SCATTER = 10.0  # The line leaves under half of the variety between real features' variances.
FEWEST_FOR_LINE = 20  # Features.


class Prior(NamedTuple):
    variances: np.ndarray
    freedom: float


def prior_of(variances: np.ndarray, gains: np.ndarray, scatter: np.ndarray | None) -> Prior:
    """For positive variances."""
    expected, freedom = gains, PRIOR_FREEDOM
    if scatter is not None and len(gains) >= FEWEST_FOR_LINE and np.median(scatter) > 0:
        scatter = scatter + 0.1 * np.median(scatter / gains) * gains  # It may be 0 by chance.
        known = np.column_stack([np.ones(len(gains)), np.log(gains), np.log(scatter)])
        line = np.linalg.lstsq(known, np.log(variances), rcond=None)[0]
        expected, freedom = np.exp(known @ line), WITH_SCATTER
    return Prior(np.median(variances / expected) * expected, freedom)
