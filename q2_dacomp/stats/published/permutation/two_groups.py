"""Statistics of two groups that are more than one sum: Welch's t, and the two-part test."""

from __future__ import annotations

import numpy as np

from ...base.arrays import divide, unit_rows
from ...base.ranks import midranks
from ..design.design import Design
from .statistic import Scores, Statistic


class TwoGroups(Statistic):
    """Base of the statistics that combine several sums over the second group."""

    def __init__(self, design: Design, channels: int) -> None:
        super().__init__(design)
        self.row_bytes *= channels
        self.n1 = float(design.trait.sum())
        self.n0 = design.size - self.n1

    def encode(self, orders: np.ndarray) -> np.ndarray:
        return np.take(np.r_[self.design.trait[0], 1 - self.design.trait[0]], orders)


class Welch(TwoGroups):
    """Welch's t, ordered by t² / (1 + t²), which stays finite when neither group varies."""

    def __init__(self, design: Design, scores: Scores) -> None:
        super().__init__(design, channels=1)
        self._scores = scores

    @property
    def signed(self) -> bool:
        return True

    def prepare(self, values: np.ndarray) -> np.ndarray:
        return unit_rows(self.design.residuals(self.design.collapse(self._scores(values))))

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        n1 = encoded.sum(axis=1)  # Reversing a subject may change it.
        n0 = self.design.size - n1
        squared_sum, squares = (prepared @ encoded.T) ** 2, prepared**2 @ encoded.T
        error = (squares - squared_sum / n1) / (n1 * np.maximum(n1 - 1, 1))
        error += (1 - squares - squared_sum / n0) / (n0 * np.maximum(n0 - 1, 1))
        difference = squared_sum * (1 / n0 + 1 / n1) ** 2
        return divide(difference, difference + error)

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        size = np.sqrt(evidence / np.maximum(1 - evidence, 1e-15))
        return np.asarray(np.sign(prepared @ self.design.trait[0]) * size)


class TwoPart(TwoGroups):
    """Lachenbruch's chi-square: z² for presence plus the Wilcoxon z² among the non-zero values."""

    def __init__(self, design: Design) -> None:
        super().__init__(design, channels=3)

    def prepare(self, values: np.ndarray) -> np.ndarray:
        design = self.design
        values = design.collapse(values)
        present = (values > 0).astype(float)
        ranks = midranks(values, tolerance=1e-15) * present
        amounts = ranks - present * divide(design.block_means(ranks), design.block_means(present))
        amounts[np.abs(amounts) < 1e-9] = 0
        prepared = np.stack([unit_rows(design.residuals(present)), unit_rows(amounts), present], 1)
        prepared[~prepared[:, :2].any(axis=(1, 2))] = 0
        return prepared

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        presence, amounts, seen_in_second = (prepared[:, i] @ encoded.T for i in range(3))
        seen, n = prepared[:, 2].sum(axis=1, keepdims=True), self.design.size
        amounts *= amounts * (seen * (seen - 1) / n)
        amounts = divide(amounts, seen_in_second * (seen - seen_in_second))
        return np.asarray(presence**2 * (n / (self.n0 * self.n1)) + amounts)

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        return evidence * self.design.size
