"""How the level is shared out among features, and between rises and falls.

Benjamini-Hochberg takes each p-value over a weight that the feature has no say in (Genovese et al.
2006). So q-values need not follow the order of the p-values.
"""

from __future__ import annotations

from typing import Callable, Dict

import numpy as np
from scipy import special

from ..base import fdr
from ..records.columns import EFFECT, ERROR

Columns = Dict[str, np.ndarray]

AMPLE_SUPPORT = 15  # A feature that this many samples have gets a full share of the level.
# A feature's vote for its direction falls from 1 to 0 as its q-value rises to the first number.
# Each direction starts with some votes, and keeps some of the level.
VOTING_LEVEL, PRIOR_VOTES, LEAST_SHARE = 0.2, 2.0, 0.1
WEAK_VOTES = 6.0  # For each weak change that shows. Most of them don't.
SHIFTS = (1.5, 2.0, 4.0)


def level_shares(support: np.ndarray, samples: int) -> np.ndarray:
    """By the number of samples that have a feature, whatever their label."""
    return np.asarray(np.minimum(support / min(AMPLE_SUPPORT, samples / 2), 1) ** 2 + 1e-3)


def _weighted(rows: Columns) -> np.ndarray:
    p_values, shares = rows["p_value"], rows["level_share"]
    weights = shares / shares.mean()
    for comparison in np.unique(rows["comparison"][rows["signed"] > 0]):
        own = rows["comparison"] == comparison
        weights[own] *= by_direction(p_values[own], weights[own], rows["statistic"][own] > 0)
    return np.asarray(weights)


CORRECTIONS: dict[str, Callable[[Columns], np.ndarray]] = {
    "weighted": _weighted,
    "bh": lambda rows: np.ones(len(rows["p_value"])),
}


def by_direction(p_values: np.ndarray, weights: np.ndarray, rising: np.ndarray) -> np.ndarray:
    """Weights that give more of the level to the direction in which the *other* features change.

    A two-sided test spends half of its level on each direction, though changes often run mostly
    one way. Any other split is as valid, if the feature has no say in it.

    Changes too weak to be found drag the zero their way, and so push every unchanged feature the
    other. That direction must not be favoured, so weak changes against the majority even the split.
    """

    def by_side(votes: np.ndarray) -> np.ndarray:
        own = votes * [rising, ~rising]
        return np.asarray(own.sum(axis=1, keepdims=True) - own)

    votes = by_side(np.maximum(1 - fdr.q_values(p_values / weights) / VOTING_LEVEL, 0))
    shares = weights / weights.max()
    weak = by_side(np.maximum(1 - p_values / VOTING_LEVEL, 0) * shares)
    weak -= (shares.sum() - shares) * VOTING_LEVEL / 4  # What chance would give.
    rises, falls = np.maximum(votes, np.minimum(WEAK_VOTES * weak, votes.max(axis=0)))
    share = (np.where(rising, rises, falls) + PRIOR_VOTES) / (rises + falls + 2 * PRIOR_VOTES)
    return np.asarray(2 * np.clip(share, LEAST_SHARE, 1 - LEAST_SHARE))


def corrected(rows: Columns, method: str, level: float) -> Columns:
    """No q-value is below its p-value, or below the chance of the observed labelling itself."""
    weights, p_values = CORRECTIONS[method](rows), rows["p_value"]

    def q_values(p: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(fdr.q_values(p / weights), np.maximum(p, rows["least_q"])))

    comparisons = int(rows["comparison"].max()) + 1
    columns = fdr.decided(p_values / weights, q_values(p_values), comparisons, level)
    found = columns["significant"] & (rows["shiftable"] > 0) & np.isfinite(rows[EFFECT[0]])
    survives, effects = np.where(found, 1.0, np.nan), rows[EFFECT[0]]
    for side in (found & (effects > 0), found & (effects < 0)):
        for shift in SHIFTS if side.any() else ():
            margin = (np.abs(effects[side]) - np.log2(shift)) / rows[ERROR][side]
            shifted = p_values.copy()
            shifted[side] = np.maximum(
                p_values[side], 2 * special.stdtr(rows["freedom"][side], -margin)
            )
            survives[side & fdr.discoveries(q_values(shifted), level)] = shift
    return {**columns, "survives_shift": survives}
