"""The results' columns of effects, and the words for their directions."""

from __future__ import annotations

import numpy as np

from ..design.comparison import Comparison, Kind

EFFECT = ("log2_fold_change", "log2_fold_change_lower", "log2_fold_change_upper")
ERROR = "log2_fold_change_se"
ODDS = ("log_odds_ratio", "log_odds_ratio_lower", "log_odds_ratio_upper", "log_odds_ratio_se")
PARTS = ("presence", "amount")
# For each kind of change: its effect, the ends of its interval, and its error.
ESTIMATES = {"abundance": (*EFFECT, ERROR), "presence": ODDS, "amount": (*EFFECT, ERROR)}


def name_groups(
    comparison: Comparison,
    columns: dict[str, list[str]],
    sign: np.ndarray,
    high: np.ndarray,
    low: np.ndarray,
    absent: np.ndarray,
) -> dict[str, np.ndarray]:
    """Name where each target is enriched, depleted and absent, with "" for nowhere."""
    names = np.array([*ends_of(comparison, columns), ""], dtype=object)
    if comparison.kind is not Kind.SEVERAL_GROUPS:
        high = np.where(np.abs(sign) > 0, sign > 0, np.nan)
        low = 1 - high
    numbers = {"enriched_in": high, "depleted_in": low, "absent_from": absent}
    return {key: names[np.nan_to_num(x, nan=-1).astype(int)] for key, x in numbers.items()}


def ends_of(comparison: Comparison, names: dict[str, list[str]]) -> tuple[str, ...]:
    """The groups, or where a feature is more abundant if its effect is negative and positive."""
    if comparison.groups:
        return comparison.groups
    if comparison.kind is Kind.TREND:
        return comparison.levels[0], comparison.levels[-1]
    trait = " + ".join(names["trait"])
    low, high = (comparison.levels or (f"lower {trait}", f"higher {trait}"))[
        :: max(len(comparison.levels) - 1, 1)
    ]
    if comparison.kind is not Kind.INTERACTION:
        return low, high
    where = comparison.within[1] if comparison.within else f"higher {names['interaction'][0]}"
    return f"{low}, at {where}", f"{high}, at {where}"
