"""The test of smoothed scores: `Linear`, its evidence lowered for the variance that it misses."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..base.arrays import divide, unit_rows
from ..design.design import Design, Kind
from .linear import Linear

# Rounded to whole numbers at these lengths, scores and labels have products that float32 adds
# exactly. That is twice as fast as float64, and the same however the rows are grouped.
SCORE_LENGTH, LABEL_LENGTH = 2**12, 2**11


class SmoothedLinear(Linear):
    """A prepared row ends with the factor on its observed evidence."""

    def __init__(self, design: Design) -> None:
        super().__init__(design, np.asarray, "z" if design.kind.directed else "chi-square")
        self._labels, self.tolerance = np.vstack([self._basis, design.nuisance]), 1e-11
        self._whole = len(self._labels) == 1 and design.kind is Kind.TWO_GROUPS
        if self._whole:
            self._labels = np.rint(LABEL_LENGTH * self._labels).astype(np.float32)
            self.tolerance = 0.0
        self.label_bytes = self._labels.nbytes

    def prepare(self, values: Any) -> np.ndarray:
        shown = values.variance / np.maximum(values.variance + values.missed, 1e-300)
        # The scores stay as they are: anything label-shaped in them would break every tie one way.
        whole = ((values.residuals @ self._basis.T) ** 2).sum(axis=1)
        shown *= np.minimum((values.contrasts**2).sum(axis=1) / np.maximum(whole, 1e-300), 1)
        scores = unit_rows(values.residuals)
        if self._whole:
            scores = np.rint(SCORE_LENGTH * scores)
        return np.column_stack([scores, shown]).astype(self._labels.dtype)

    def cutoffs(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        shown = prepared[:, -1]
        return np.asarray(
            evidence * (np.sqrt(shown) if len(self._labels) == 1 else shown) - self.tolerance
        )

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        shown = prepared[:, -1].astype(float)
        return np.asarray(
            super().describe(prepared, evidence) * (np.sqrt(shown) if self.signed else shown)
        )

    def reordered(self, prepared: np.ndarray, orders: np.ndarray) -> np.ndarray:
        """For each of the orders in turn, every row's scores in it."""
        scores = prepared[:, : self.design.size].T
        both = np.vstack([scores, -scores])
        return both.take(orders.T, axis=0).reshape(self.design.size, -1).T

    def leaning(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        """What `evaluate` gives, but negative where a feature falls with a directed trait."""
        if len(self._basis) > 1:
            return self.evaluate(prepared, encoded)
        sums = prepared[:, : self.design.size] @ encoded[0].T
        if len(encoded) == 1:
            return np.asarray(sums)
        return divide(sums * np.abs(sums), self.unexplained(prepared, encoded))

    def tail_bound(self, prepared: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
        """No row's exact p-value is above this. It is 1 unless two plain groups are shuffled.

        Dealing k of n units to a group is tossing a coin for each, given that k come up. So the
        chance of a sum is at most its chance under the coins (Chernoff), over the chance of k.
        """
        bound, design = np.ones(len(prepared)), self.design
        if not self._whole or design.n_blocks > 1 or design.scheme.mirrors:
            return bound
        n, k, labels = design.size, int(design.groups.sum()), self._labels[0].astype(float)
        z = cutoffs * math.sqrt(n) / (SCORE_LENGTH * LABEL_LENGTH)
        rows, heads = np.flatnonzero(z > 4), k / n  # Below that, the bound is of no use.
        if not len(rows):
            return bound
        scores = prepared[rows, :n].astype(float)
        # A relabelling's value is the sum of the second group's steps, plus a constant.
        steps, constant = scores * np.ptp(labels), scores.sum(axis=1) * labels.min()
        tilt = cutoffs[rows] / (heads * (1 - heads) * (steps**2).sum(axis=1))
        ways = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
        tilt = np.minimum(tilt, 500 / np.abs(steps).max(axis=1))  # Any tilt gives a bound.
        log_k = ways + k * math.log(heads) + (n - k) * math.log1p(-heads)
        bound[rows] = 0
        for side in (1, -1):
            coins = np.log(1 - heads + heads * np.exp(side * tilt[:, None] * steps))
            exponent = coins.sum(axis=1) - tilt * (cutoffs[rows] - side * constant)
            bound[rows] += np.exp(np.minimum(exponent - log_k, 0))
        return bound
