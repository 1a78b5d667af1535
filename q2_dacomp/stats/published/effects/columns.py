"""The results' columns of effects: which fold change each kind of trait gets, and its words."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...base.messages import InputError
from ...design.groups import pair
from ...records.columns import EFFECT, ERROR
from ..design.design import Design, Kind
from ..design.layout import lay_out
from .fold_change import Effect, detection_scores, fold_change
from .joint import joint_fold_change
from .pool import Pool

MAX_EMPTY_POOLS = 0.1
# The last three but one are group numbers.
_COLUMNS = [*EFFECT, "high", "low", "absent", ERROR]


def estimate_effects(
    counts: np.ndarray, shared: np.ndarray, pool: Pool, design: Design
) -> dict[str, np.ndarray]:
    """The fold change of each row of targets × all analysed samples.

    An overall test of several groups gets the change from its `low` group to its `high` one.
    The data pick those two, so the interval is widened to hold for all pairs at once. A trait of
    several columns has no single fold change.
    """
    table, outside = np.full((len(counts), len(_COLUMNS)), np.nan), pool.outside(shared)

    def fill(rows: Any, two_sided: Design, intervals: int = 1) -> None:
        own, rest = (two_sided.own(reads[rows]) for reads in (counts, outside))
        places = np.arange(len(counts))[rows]
        effect = effect_of(counts[rows], shared[rows], pool, two_sided)
        numbers = np.column_stack([effect.estimate, *effect.interval(intervals), effect.error])
        present = own > 0
        seen = present.any(axis=1)
        # With few reference reads to divide by, the ratio would only measure depth.
        empty = (rest == 0).mean(axis=1) > MAX_EMPTY_POOLS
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
            rows = np.flatnonzero((extremes == (high, low)).all(axis=1))
            fill(rows, two, math.comb(len(design.levels), 2))
    elif design.kind.directed:
        fill(slice(None), design)
    return dict(zip(_COLUMNS, table.T))


def effect_of(counts: np.ndarray, shared: np.ndarray, pool: Pool, design: Design) -> Effect:
    if len(design.nuisance) or design.scheme.mirrors:
        return joint_fold_change(pool.detection(counts, shared, design), design)
    return fold_change(counts[:, design.samples], pool.outside(shared)[:, design.samples], design)
