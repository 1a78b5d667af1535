"""The results' columns of effects: which fold change each kind of trait gets, and its words."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ..base.messages import InputError
from ..design.comparisons import pair
from ..design.design import Design, Kind
from ..design.layout import lay_out
from .fold_change import detection_scores, fold_change

EFFECT = ("log2_fold_change", "log2_fold_change_lower", "log2_fold_change_upper")
MAX_EMPTY_POOLS = 0.1
# The last three are group numbers.
_COLUMNS = [*EFFECT, "high", "low", "absent"]


def estimate_effects(counts: np.ndarray, pool: np.ndarray, design: Design) -> pd.DataFrame:
    """The fold change of each row of targets × all analysed samples.

    An overall test of several groups gets the change from its `low` group to its `high` one.
    The data pick those two, so the interval is widened to hold for all pairs at once. A trait of
    several columns has no single fold change.
    """
    table = np.full((len(counts), len(_COLUMNS)), np.nan)

    def fill(rows: np.ndarray, two_sided: Design, intervals: int = 1) -> None:
        own, rest = (reads[rows][:, two_sided.samples] for reads in (counts, pool))
        effect = fold_change(own, rest, two_sided)
        table[rows, :3] = np.column_stack([effect.estimate, *effect.interval(intervals)])
        seen = own.any(axis=1)
        # With few reference reads to divide by, the ratio would only measure depth.
        table[rows[~seen | ((rest == 0).mean(axis=1) > MAX_EMPTY_POOLS)], :3] = np.nan
        for group, level in enumerate(two_sided.levels):
            absent = seen & ~own[:, two_sided.sample_trait[0] == group].any(axis=1)
            table[rows[absent], 5] = design.levels.index(level)

    if design.kind is Kind.SEVERAL_GROUPS:
        scores = detection_scores(counts[:, design.samples], pool[:, design.samples])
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
            rows = np.flatnonzero((extremes == (high, low)).all(axis=1))
            fill(rows, two, math.comb(len(design.levels), 2))
    elif design.kind.directed:
        fill(np.arange(len(counts)), design)
    return pd.DataFrame(table, columns=_COLUMNS)


def name_groups(
    design: Design, sign: np.ndarray, high: np.ndarray, low: np.ndarray, absent: np.ndarray
) -> dict[str, np.ndarray]:
    """Name where each target is enriched, depleted and absent, with "" for nowhere."""
    name = design.comparison.name
    names = np.array([*(design.levels or (f"lower {name}", f"higher {name}")), ""], dtype=object)
    if design.kind is not Kind.SEVERAL_GROUPS:
        high = np.where(np.abs(sign) > 0, sign > 0, np.nan)
        low = 1 - high
    numbers = {"enriched_in": high, "depleted_in": low, "absent_from": absent}
    return {key: names[np.nan_to_num(x, nan=-1).astype(int)] for key, x in numbers.items()}
