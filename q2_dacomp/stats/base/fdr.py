"""False discovery rate corrections, and the merging of p-values from several draws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Sequence

import numpy as np

LUCKY_SHARE = 0.15


@dataclass
class NullCounts:
    """All that DS-FDR needs of the permutations, as histograms that add up over features.

    `mass[k]` counts the (feature, labelling) pairs whose p-value at the first look is k / size.
    Where tests go on after that look, smaller p-values than it resolves can occur. `reach[k]`
    then counts the features that would have gone on under k of the labellings.
    """

    mass: np.ndarray
    reach: np.ndarray

    @classmethod
    def empty(cls, size: int, enough: int) -> NullCounts:
        return cls(np.zeros(size + 1, dtype=np.int64), np.zeros(enough + 1, dtype=np.int64))

    def __add__(self, other: NullCounts) -> NullCounts:
        return NullCounts(self.mass + other.mass, self.reach + other.reach)

    def add(self, evidence: np.ndarray, tolerance: float) -> None:
        """Count features × labellings of statistics."""
        few_values = not tolerance and evidence.max() < 8 * evidence.shape[1]
        for row in evidence:
            if few_values:
                ties = np.bincount(row.astype(np.intp))[::-1]
                ties = ties[ties > 0]
            else:
                steps = np.flatnonzero(np.diff(np.sort(row)) > tolerance)
                ties = np.diff(steps, prepend=-1, append=len(row) - 1)[::-1]
            tails = ties.cumsum()
            self.mass[tails] += ties
            self.reach[ties[: tails.searchsorted(len(self.reach))].sum()] += 1

    def add_constant(self, features: int) -> None:
        self.mass[-1] += features * (len(self.mass) - 1)

    def expected(self, cutoffs: np.ndarray) -> np.ndarray:
        """The number of p-values at or below each cut-off that chance alone would give."""
        size, enough = len(self.mass) - 1, len(self.reach) - 1
        steps = cutoffs * size
        expected = self.mass.cumsum()[np.floor(steps + 1e-9).astype(int)] / size
        # A p-value this small needs the test to have gone on, and is valid if it has. So its
        # chance is at most the smaller of the cut-off and the chance of going on.
        fine = steps < enough
        expected[fine] = np.minimum(steps[fine, None], np.arange(enough + 1)) @ self.reach / size
        return np.asarray(expected)


def q_values(p_values: np.ndarray, nulls: Sequence[NullCounts] | None = None) -> np.ndarray:
    """Benjamini-Hochberg, or DS-FDR (Jiang et al. 2017) when given the null counts.

    Both estimate the FDR at a cut-off as the number of p-values expected below it by chance over
    the number observed. A q-value is the least estimate at or above the p-value.
    """
    cutoffs, position, ties = np.unique(p_values, return_inverse=True, return_counts=True)
    estimates = np.minimum(_expected(cutoffs, len(p_values), nulls) / ties.cumsum(), 1)
    return np.asarray(np.minimum.accumulate(estimates[::-1])[::-1][position])


def _expected(cutoffs: np.ndarray, tests: int, nulls: Sequence[NullCounts] | None) -> np.ndarray:
    if nulls is None:
        return cutoffs * tests
    # Adding whole numbers first keeps the result the same however the work was split.
    pooled: dict[tuple[int, int], NullCounts] = {}
    for null in nulls:
        shape = len(null.mass), len(null.reach)
        pooled[shape] = pooled[shape] + null if shape in pooled else null
    return np.asarray(np.sum([pooled[key].expected(cutoffs) for key in sorted(pooled)], axis=0))


def by_feature(
    p_values: np.ndarray, nulls: Sequence[NullCounts] | None, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """For comparisons × features: each feature's q-value, and which of its comparisons pass.

    Features are chosen by their Simes p-values. Within those, the level is lowered by the share
    that was chosen (Benjamini and Bogomolov 2014). With DS-FDR's nulls, a p-value is first
    replaced by the share of all tests that chance would bring as low.
    """
    chances = (
        _expected(p_values.ravel(), p_values.size, nulls).reshape(p_values.shape) / p_values.size
    )
    order = np.argsort(chances, axis=0, kind="stable")
    steps = (
        np.take_along_axis(chances, order, 0) * len(order) / np.arange(1, len(order) + 1)[:, None]
    )
    within = np.empty(chances.shape)
    np.put_along_axis(within, order, np.minimum.accumulate(steps[::-1])[::-1], 0)
    features = q_values(within.min(axis=0))
    chosen = discoveries(features, level)
    return features, chosen & discoveries(within, level * chosen.mean())


def decided(
    ranked: np.ndarray,
    q: np.ndarray,
    comparisons: int,
    level: float,
    nulls: Sequence[NullCounts] | None = None,
) -> dict[str, np.ndarray]:
    """The columns of a decision, for tests in order of comparison and then of feature."""
    significant, features = discoveries(q, level), np.full(len(q), np.nan)
    if comparisons > 1:
        each, passed = by_feature(ranked.reshape(comparisons, -1), nulls, level)
        significant, features = significant & passed.ravel(), np.tile(each, comparisons)
    return {"q_value": q, "significant": significant, "feature_q_value": features}


def discoveries(q: np.ndarray, level: float) -> np.ndarray:
    """q <= level, where a q-value that equals the level on paper counts despite rounding."""
    return q <= level * (1 + 1e-12)


def merge_draws(p_values: np.ndarray, method: str) -> np.ndarray:
    """One p-value from each row of tests × draws."""
    draws = p_values.shape[1]
    if draws == 1:
        return p_values[:, 0]
    if method == "median-bound":
        # Rüger's bound holds for an order statistic. The mean of the middle two is no smaller.
        return np.asarray(np.minimum(2 * np.median(p_values, axis=1), 1))
    # The plain harmonic mean is too small in two ways. One lucky draw can decide it, so the
    # smallest p-values are raised to the next. And unrelated draws crowd it towards 1/3 rather
    # than spreading up to 1, so large values are stretched. Both were set by simulation.
    lucky = math.ceil(LUCKY_SHARE * draws)
    floor = np.partition(p_values, lucky, axis=1)[:, [lucky]]
    mean = draws / (1 / np.maximum(p_values, floor)).sum(axis=1)
    return np.asarray(np.interp(mean, [0, 0.15, 1 / 3], [0, 0.15, 1]))
