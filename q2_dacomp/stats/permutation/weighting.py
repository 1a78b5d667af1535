"""How `discover` shares out the level among features, and between rises and falls. This is ours.

`weighted` and `by_direction` give what Benjamini-Hochberg is to take in place of the p-values.
"""

from __future__ import annotations

import numpy as np

from .fdr import q_values

NULL_MARGIN, LEAST_NULL_SHARE = 0.2, 0.8
# A feature's vote for its direction falls from 1 to 0 as its q-value rises to the first number.
# Each direction starts with some votes, and keeps some of the level.
VOTING_LEVEL, PRIOR_VOTES, LEAST_SHARE = 0.2, 2.0, 0.1
WEAK_VOTES = 6.0  # For each weak change that shows. Most of them don't.


def weighted(p_values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For weights that are blind to the labels (Genovese et al. 2006).

    The share of true nulls is Storey's estimate, raised by a margin. Features are correlated, so a
    whole study's p-values can be low by chance, and the plain one takes the FDR past its level.
    """
    weights = weights / weights.mean()
    nulls = (weights @ (p_values > 0.5) + weights.max()) / (0.5 * len(weights))
    return np.asarray(p_values / weights * np.clip(nulls + NULL_MARGIN, LEAST_NULL_SHARE, 1))


def weak_changes(p_values: np.ndarray, weights: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Rises and falls × features: how far the low p-values of the *others* exceed chance."""
    low = _by_side(np.maximum(1 - p_values / VOTING_LEVEL, 0) * weights, signs)
    by_chance = (weights.sum() - weights) * VOTING_LEVEL / 4
    return np.asarray(np.maximum(low - by_chance, 0))


def by_direction(
    p_values: np.ndarray, signs: np.ndarray, own_side: np.ndarray, weak: np.ndarray
) -> np.ndarray:
    """Give more of the level to the direction in which the *other* features change.

    A two-sided test spends half of its level on each direction, though changes often run mostly
    one way. Any other split is as valid, if the feature has no say in it.

    Changes too weak to be found stay in the references, and push every unchanged feature the other
    way. That direction must not be favoured, so `weak_changes` against the majority even the split.

    A rare feature in unequal groups is extreme by chance in one direction only, and has spent its
    whole level there already. `own_side` shows that: it is the share of the extreme relabellings
    that lean as observed. Weights are scaled down where their mean over those would exceed 1.
    """
    votes = _by_side(np.maximum(1 - q_values(p_values) / VOTING_LEVEL, 0), signs)
    rises, falls = np.maximum(votes, np.minimum(WEAK_VOTES * weak, votes.max(axis=0)))
    share = (np.where(signs > 0, rises, falls) + PRIOR_VOTES) / (rises + falls + 2 * PRIOR_VOTES)
    weight = 2 * np.clip(share, LEAST_SHARE, 1 - LEAST_SHARE)
    mean = own_side * weight + (1 - own_side) * (2 - weight)
    return np.asarray(p_values * np.maximum(mean, 1) / weight)


def _by_side(votes: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Rises and falls × features: the sum of the others' votes."""
    own = votes * [signs > 0, signs <= 0]
    return np.asarray(own.sum(axis=1, keepdims=True) - own)
