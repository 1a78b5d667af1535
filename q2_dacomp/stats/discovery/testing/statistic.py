"""From a feature's residuals to its studentized statistic, as observed and as relabelled.

It is a sum of contributions over their standard deviation. That is taken from the contributions
themselves, so that it allows for a group that varies more, and for visits that drift. It is never
far less than if all units varied alike, since a small group can lack a patchy feature by chance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import summing
from ..model.contrasts import Contrasts
from ..model.contributions import Contributions

LEAST_POOLED = 0.5  # The share of the pooled variance below which a test's is not allowed to fall.
LEAST_APART = 0.75
TINY = 1e-25  # Keeps a constant feature from dividing by 0.


class Statistic(NamedTuple):
    """Contrasts × features."""

    sums: np.ndarray
    variances: np.ndarray  # Were there no effect.
    unseen: np.ndarray  # What the true variances have beyond that, and relabelling would not.
    values: list[list[np.ndarray]]  # For each contrast and kind: contributions × features.
    apart: np.ndarray  # The variances apart from the effect.
    visits: np.ndarray | None  # Subjects × features: the sums of squares about each one's mean.
    spreads: np.ndarray = np.zeros(
        0
    )  # For each feature: what its variance is expected to grow with.


def apart_from_effect(
    sums: np.ndarray, variances: np.ndarray, pooled: np.ndarray, squares: np.ndarray
) -> np.ndarray:
    """For a test of several groups. `squares` are those of the labels.

    With the effect in its variance, a group of n could give no z above the root of n, and would be
    lost in the noise of the others.
    """
    own = float((squares**2).sum() / squares.sum() ** 2)
    return np.asarray(np.maximum(variances - own * sums**2, LEAST_APART * pooled + TINY))


def statistic_of(
    residuals: np.ndarray,
    unseen: np.ndarray,
    contrasts: Contrasts,
    least_pooled: float = LEAST_POOLED,
) -> Statistic:
    values = [[terms.of(residuals) for terms in kinds] for kinds in contrasts.contributions]
    sums, variances, apart = np.zeros((3, len(values), residuals.shape[1]))
    unseen, spreads = unseen + TINY, _spreads(residuals, contrasts)
    for i, kinds in enumerate(contrasts.contributions):
        for terms, own in zip(kinds, values[i]):
            labels, squares = terms.labels.astype(np.float32), own**2
            total, variance = labels @ own, labels**2 @ squares
            if terms.within and contrasts.arms is None:
                apart[i] += variance
            else:  # These units exchange labels, and the relabelled variance has the same floor.
                pooled = (labels @ labels) * squares.mean(axis=0)
                apart[i] += apart_from_effect(total, variance, pooled, labels**2)
                variance = np.maximum(variance, least_pooled * pooled)
            if terms.within and spreads is not None:
                unseen[i] += np.maximum(_shuffled(spreads, terms, contrasts) - variance, 0)
            sums[i] += total
            variances[i] += variance
    return Statistic(sums, variances, unseen, values, apart, spreads)


def _spreads(residuals: np.ndarray, contrasts: Contrasts) -> np.ndarray | None:
    """Subjects × features: the sums of squares about each one's mean, if any has three visits."""
    subjects = contrasts.model.subjects
    visits = np.bincount(subjects).astype(np.float32)
    if visits.max() < 3:
        return None
    sums = summing(subjects).astype(np.float32)
    return np.asarray(sums @ residuals**2 - (sums @ residuals) ** 2 / visits[:, None])


def scatter_of(statistic: Statistic, contrasts: Contrasts) -> np.ndarray | None:
    """What the contrasts leave of the visits' scatter, if that is a visit or more a subject."""
    spreads, values = statistic.visits, statistic.values
    if spreads is None:
        return None
    left, spare = spreads.sum(axis=0), len(contrasts.model.subjects) - len(spreads)
    for kinds, each, part in zip(contrasts.contributions, values, contrasts.parts):
        for own in (own for terms, own in zip(kinds, each) if terms.within):
            left, spare = left - part * (own**2).sum(axis=0), spare - part * len(own)
    return np.maximum(left, 0) if spare >= len(spreads) else None


def _shuffled(spreads: np.ndarray, terms: Contributions, contrasts: Contrasts) -> np.ndarray:
    """The variance that shuffling each unit's visits would give.

    One visit against twenty is a skewed contrast: a patchy feature misses it in most subjects, who
    then all seem to agree on a small fall. Their other visits show how far it could have risen.
    """
    model = contrasts.model
    visits = np.bincount(model.subjects)
    assert terms.gather is not None
    weights = np.bincount(model.subjects, (terms.gather.T @ terms.labels) ** 2)
    return np.asarray((weights / np.maximum(visits - 1, 1)) @ spreads)
