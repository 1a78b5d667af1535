"""From a feature's residuals to its studentized evidence, as observed and as relabelled.

The evidence is a sum of shares over their standard deviation. That is taken from the shares
themselves, so that it allows for a group that varies more, and for visits that drift. It is never
far less than if all units varied alike, since a small group can lack a patchy feature by chance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import summing
from .contrasts import Contrasts
from .shares import Shares

LEAST_POOLED = 0.5  # The share of the pooled variance below which a test's is not allowed to fall.
TINY = 1e-25  # Keeps a constant feature from dividing by 0.


class Evidence(NamedTuple):
    """Contrasts × features."""

    sums: np.ndarray
    variances: np.ndarray  # Were there no effect.
    unseen: np.ndarray  # What the true variances have beyond that, and relabelling would not.
    values: list[list[np.ndarray]]  # For each contrast and kind of share: shares × features.


def weigh(
    residuals: np.ndarray,
    unseen: np.ndarray,
    contrasts: Contrasts,
    least_pooled: float = LEAST_POOLED,
) -> Evidence:
    values = [[shares.of(residuals) for shares in kinds] for kinds in contrasts.shares]
    sums, variances = np.zeros((2, len(values), residuals.shape[1]))
    unseen = unseen + TINY
    for i, kinds in enumerate(contrasts.shares):
        for shares, own in zip(kinds, values[i]):
            labels, squares = shares.labels.astype(np.float32), own**2
            variance = labels**2 @ squares
            if shares.within:
                shuffled = _shuffled(residuals, shares, contrasts)
                unseen[i] += np.maximum(shuffled - variance, 0)
            else:
                variance = np.maximum(
                    variance, least_pooled * (labels @ labels) * squares.mean(axis=0)
                )
            sums[i] += labels @ own
            variances[i] += variance
    return Evidence(sums, variances, unseen, values)


def _shuffled(residuals: np.ndarray, shares: Shares, contrasts: Contrasts) -> np.ndarray:
    """The variance that shuffling each unit's visits would give.

    One visit against twenty is a skewed contrast: a patchy feature misses it in most subjects, who
    then all seem to agree on a small fall. Their other visits show how far it could have risen.
    """
    model = contrasts.model
    visits = np.bincount(model.subjects)
    if visits.max() < 3:
        return np.zeros(residuals.shape[1])
    sums = summing(model.subjects).astype(np.float32)
    spreads = sums @ residuals**2 - (sums @ residuals) ** 2 / visits[:, None].astype(np.float32)
    assert shares.gather is not None
    weights = np.bincount(model.subjects, (shares.gather.T @ shares.labels) ** 2)
    return np.asarray((weights / np.maximum(visits - 1, 1)) @ spreads)
