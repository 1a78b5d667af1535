"""What the permutation engine asks of a test statistic."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Callable

import numpy as np

from ..design.design import Design

Scores = Callable[[np.ndarray], np.ndarray]


class Statistic(ABC):
    """A statistic on one design, in the three steps that the permutation engine needs."""

    # `evaluate` gives values near 1 at most, and those that differ by less than this are tied.
    # It is 0 where the arithmetic is exact and the values are whole numbers.
    tolerance = 1e-11
    mirrors = True  # Whether `encode` takes reversed subjects too.

    def __init__(self, design: Design) -> None:
        self.design = design
        self.row_bytes = self.label_bytes = 8 * design.size

    @abstractmethod
    def prepare(self, values: Any) -> np.ndarray:
        """What doesn't depend on the labels, one row per test. A constant test's row is 0."""

    @abstractmethod
    def encode(self, orders: np.ndarray) -> np.ndarray:
        """The trait under each of some relabellings."""

    @abstractmethod
    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        """Tests × relabellings. Larger means more evidence."""

    @abstractmethod
    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        """The observed statistic on its usual scale, given its value from `evaluate`."""

    def cutoffs(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        """The value from which a relabelling is as extreme as the observed `evidence`."""
        return evidence - self.tolerance

    @property
    def signed(self) -> bool:
        """Whether `describe` is positive where the feature rises with the trait."""
        return False
