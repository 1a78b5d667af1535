"""Step 7: how the level is shared out among features, and between rises and falls.

Benjamini-Hochberg takes each p-value over a weight that the feature has no say in (Genovese et al.
2006). So q-values need not follow the order of the p-values.
"""

from __future__ import annotations

from typing import Dict, Sequence

import numpy as np

from ..base import fdr
from ..records.columns import ESTIMATES, PARTS

Columns = Dict[str, np.ndarray]

AMPLE_SUPPORT = 15  # A feature that this many samples have gets a full share of the level.
# A feature counts for its direction by 1 to 0, as its q-value rises to the first number. Each
# direction starts with a prior count, and keeps some of the level.
COUNTED_LEVEL, PRIOR_COUNT, LEAST_SHARE = 0.2, 2.0, 0.1
PRIOR_COUNT_OF_PARTS = 0.5


def level_shares(support: np.ndarray, samples: int) -> np.ndarray:
    """By the number of samples that have a feature, whatever their label."""
    return np.asarray(np.minimum(support / min(AMPLE_SUPPORT, samples / 2), 1) ** 2 + 1e-3)


def by_direction(
    p_values: np.ndarray, weights: np.ndarray, rising: np.ndarray, prior: float = PRIOR_COUNT
) -> np.ndarray:
    """Weights that give more of the level to the direction in which the *other* features change.

    A two-sided test spends half of its level on each direction, though changes often run mostly
    one way. Any other split is as valid, if the feature has no say in it.
    """
    counts = np.maximum(1 - fdr.q_values(p_values / weights) / COUNTED_LEVEL, 0)
    alike = np.where(rising, counts @ rising, counts @ ~rising) - counts
    share = (alike + prior) / (counts.sum() - counts + 2 * prior)
    return np.asarray(2 * np.clip(share, LEAST_SHARE, 1 - LEAST_SHARE))


def weights_of(rows: Columns, method: str, prefix: str = "") -> np.ndarray:
    p_values, shares = rows[f"{prefix}p_value"], rows[f"{prefix}level_share"]
    if method == "bh":
        return np.ones(len(shares))
    weights = shares / shares.mean()
    for comparison in np.unique(rows["comparison"][rows["signed"] > 0]):
        own, rising = rows["comparison"] == comparison, rows[f"{prefix}statistic"] > 0
        weights[own] *= by_direction(p_values[own], weights[own], rising[own])
    return np.asarray(weights)


def q_values(rows: Columns, p_values: np.ndarray) -> np.ndarray:
    """None is below its p-value, or below the chance of the observed labelling itself."""
    least = np.maximum(p_values, rows["least_q"])
    return np.asarray(np.maximum(fdr.q_values(p_values / rows["weight"]), least))


def corrected(rows: Columns, method: str, level: float) -> Columns:
    """The rows, with the weights and the decisions."""
    either = "p_value" not in rows
    rows = _either(rows, method) if either else {**rows, "weight": weights_of(rows, method)}
    p_values, comparisons = rows["p_value"], int(rows["comparison"].max()) + 1
    ranked = p_values / rows["weight"]
    return {**rows, **fdr.decided(ranked, q_values(rows, p_values), comparisons, level)}


def _either(rows: Columns, method: str) -> Columns:
    """One test of a feature from its two parts, which split its share of the level.

    They split it as the other features' discoveries do. The p-value is Šidák's, of the lesser.
    """

    def both(name: str) -> np.ndarray:
        return np.array([rows[f"{part}_{name}"] for part in PARTS])

    p_values, weights = (
        both("p_value"),
        np.array([weights_of(rows, method, f"{p}_") for p in PARTS]),
    )
    if method != "bh":
        first = np.arange(weights.size) < weights.shape[1]
        split = by_direction(p_values.ravel(), weights.ravel(), first, PRIOR_COUNT_OF_PARTS)
        weights *= split.reshape(weights.shape)
    ranked = 2 * p_values / weights
    part, least = ranked.argmin(axis=0), p_values.min(axis=0)
    combined = least * (2 - least)
    names: Sequence[str] = ("statistic", "permutations", "per_shift", "high", "low")
    carrying = {n: np.choose(part, both(n)) for n in names if f"amount_{n}" in rows}
    folds = {n: np.where(part, rows[f"amount_{n}"], np.nan) for n in ESTIMATES["amount"]}
    odds = {name: rows[f"presence_{name}"] for name in ESTIMATES["presence"]}
    tested = {"p_value": combined, "weight": combined / ranked.min(axis=0), "part": part}
    absent = {"absent": np.choose(part, both("absent"))} if "amount_absent" in rows else {}
    return {**rows, **carrying, **folds, **odds, **tested, **absent}
