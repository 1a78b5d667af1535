"""The results' columns of effects: which fold change each kind of trait gets, and its words."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from ..base.messages import InputError
from ..design.depths import matched_for_scores
from ..design.design import Design, Kind
from ..design.groups import pair
from ..design.layout import lay_out
from ..normalization.pool import Pool
from .fold_change import Effect, detection_scores, fold_change
from .joint import joint_fold_change

EFFECT = ("log2_fold_change", "log2_fold_change_lower", "log2_fold_change_upper")
ERROR = "log2_fold_change_se"
MAX_EMPTY_POOLS = 0.1
# The last three but one are group numbers.
_COLUMNS = [*EFFECT, "high", "low", "absent", ERROR]


def estimate_effects(
    counts: np.ndarray, shared: np.ndarray, pool: Pool, design: Design, smoothed: bool
) -> pd.DataFrame:
    """The fold change of each row of targets × all analysed samples.

    An overall test of several groups gets the change from its `low` group to its `high` one.
    The data pick those two, so the interval is widened to hold for all pairs at once. A trait of
    several columns has no single fold change.
    """
    table, outside = np.full((len(counts), len(_COLUMNS)), np.nan), pool.outside(shared)

    def fill(rows: Any, two_sided: Design, intervals: int = 1) -> None:
        own, rest = (two_sided.own(reads[rows]) for reads in (counts, outside))
        places = np.arange(len(counts))[rows]
        effect = effect_of(counts[rows], shared[rows], pool, two_sided, smoothed)
        numbers = np.column_stack([effect.estimate, *effect.interval(intervals), effect.error])
        present = own > 0
        seen = present.any(axis=1)
        # With few reference reads to divide by, the ratio would only measure depth.
        empty = (rest == 0).mean(axis=1) > (0.5 if smoothed else MAX_EMPTY_POOLS)
        numbers[~seen | empty | np.isnan(effect.estimate)] = np.nan
        table[np.ix_(places, [0, 1, 2, 6])] = numbers
        for group, level in enumerate(two_sided.levels):
            absent = seen & ~present[:, two_sided.sample_trait[0] == group].any(axis=1)
            table[places[absent], 5] = design.levels.index(level)

    if design.kind is Kind.SEVERAL_GROUPS:
        scores = detection_scores(counts[:, design.samples], outside[:, design.samples])
        trait = design.residuals(design.trait)
        means = np.pad(design.collapse(scores) @ np.linalg.pinv(trait, 1e-9), ((0, 0), (1, 0)))
        order = np.argsort(means.round(12), axis=1, kind="stable")
        table[:, 3:5] = extremes = order[:, [-1, 0]]
        for high, low in np.unique(extremes, axis=0):
            try:
                two = lay_out(
                    pair(design.levels[low], design.levels[high]), design.variables, design.seed
                )
            except InputError:  # These two groups share no stratum, so they have no fold change.
                continue
            if smoothed:
                two = matched_for_scores(two, pool.depths[two.samples])
            rows = np.flatnonzero((extremes == (high, low)).all(axis=1))
            fill(rows, two, math.comb(len(design.levels), 2))
    elif design.kind.directed:
        fill(slice(None), design)
    return pd.DataFrame(table, columns=_COLUMNS)


def effect_of(
    counts: np.ndarray, shared: np.ndarray, pool: Pool, design: Design, smoothed: bool = False
) -> Effect:
    if smoothed or len(design.nuisance) or design.scheme.mirrors:
        return joint_fold_change(pool.detection(counts, shared, design), design)
    return fold_change(counts[:, design.samples], pool.outside(shared)[:, design.samples], design)


def name_groups(
    design: Design, sign: np.ndarray, high: np.ndarray, low: np.ndarray, absent: np.ndarray
) -> dict[str, np.ndarray]:
    """Name where each target is enriched, depleted and absent, with "" for nowhere."""
    names = np.array([*(design.levels or _ends(design)), ""], dtype=object)
    if design.kind is not Kind.SEVERAL_GROUPS:
        high = np.where(np.abs(sign) > 0, sign > 0, np.nan)
        low = 1 - high
    numbers = {"enriched_in": high, "depleted_in": low, "absent_from": absent}
    return {key: names[np.nan_to_num(x, nan=-1).astype(int)] for key, x in numbers.items()}


def _ends(design: Design) -> tuple[str, str]:
    """Where a feature is more abundant if its effect is negative, and if it is positive."""
    comparison = design.comparison
    if design.kind is Kind.TREND:
        return comparison.levels[0], comparison.levels[-1]
    names = design.variables.names()
    trait = " + ".join(names["trait"])
    low, high = (comparison.levels or (f"lower {trait}", f"higher {trait}"))[
        :: max(len(comparison.levels) - 1, 1)
    ]
    if design.kind is not Kind.INTERACTION:
        return low, high
    where = comparison.within[1] if comparison.within else f"higher {names['interaction'][0]}"
    return f"{low}, at {where}", f"{high}, at {where}"
