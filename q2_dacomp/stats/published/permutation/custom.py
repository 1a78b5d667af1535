"""A statistic that the user supplies."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from ...base.messages import InputError
from ..design.design import Design
from .statistic import Statistic


class Custom(Statistic):
    """The user's function of (features × units, the trait of each unit)."""

    def __init__(self, design: Design, function: Callable[..., Any]) -> None:
        super().__init__(design)
        self._function = function
        self._trait = design.groups if design.levels else np.squeeze(design.trait.T)
        self.mirrors = len(design.trait) == 1  # Several groups or columns have no reverse.
        opposite = 2 * design.block_means(design.trait)[0] - design.trait[0]
        self._reversed = 1 - design.groups if design.levels else opposite

    def _call(self, values: np.ndarray, trait: np.ndarray) -> np.ndarray:
        result = np.asarray(self._function(values, trait), dtype=float)
        if result.shape != (len(values),) or not np.isfinite(result).all():
            raise InputError(
                "A statistic of your own gets an array of features × samples and the trait, and "
                "must return one finite number for each feature, larger for more evidence. For "
                f"{len(values)} features it returned {np.array2string(result, threshold=6)}."
            )
        return result

    def prepare(self, values: np.ndarray) -> np.ndarray:
        values = self.design.collapse(values.astype(float))
        varies = np.ptp(values, axis=1) > 0
        prepared = np.zeros((len(values), values.shape[1] + 1))
        if varies.any():
            observed = self._call(values[varies], self._trait)
            scale = np.where(np.abs(observed) > 1e-9, np.abs(observed), 1)
            prepared[varies] = np.column_stack([values[varies], scale])
        return prepared

    def encode(self, orders: np.ndarray) -> np.ndarray:
        both = np.r_[self._trait, self._reversed] if self.mirrors else self._trait
        return np.asarray(both[orders])

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        values = prepared[:, :-1]
        values.flags.writeable = False
        return np.column_stack([self._call(values, trait) for trait in encoded]) / prepared[:, -1:]

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        return np.asarray(evidence * prepared[:, -1])
