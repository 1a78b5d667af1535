"""How one kind of contribution is relabelled: by exchanging its labels, or by reversing them.

Each relabelling is adjusted for the covariates anew. Residuals are contributions × features.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import copy
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Runs
from ..model.contributions import Contributions
from .statistic import LEAST_POOLED, TINY, apart_from_effect

UNLIKE = 1.2  # Groups vary alike unless their variances differ by this factor.


class Draws(NamedTuple):
    """Relabellings × units."""

    orders: np.ndarray  # Of the exchanged units.
    signs: np.ndarray  # Of the reversed ones.


class Labels(NamedTuple):
    """Relabellings × contributions."""

    values: np.ndarray
    squares: np.ndarray  # Their weights in the variance: one row, if all have the same.


class Move(ABC):
    size: float  # The effective number of contributions.
    uneven = False  # Whether units of different weights take one another's labels.

    def __init__(self, terms: Contributions, among: np.ndarray, basis: np.ndarray) -> None:
        """`among` are the units of the draws, and `basis` is that of the adjustment."""
        axes, strengths, _ = np.linalg.svd(terms.of(basis), full_matrices=False)
        self.fixed = axes[:, strengths**2 > 0.5].astype("f4")  # What it took out of the shares.
        self.information = float(terms.labels @ terms.labels)
        self._places, self._scale = among.searchsorted(terms.units), terms.labels.astype("f4")

    @abstractmethod
    def labels(self, draws: Draws) -> Labels: ...

    @abstractmethod
    def reordered(self, residuals: np.ndarray, draws: Draws) -> np.ndarray:
        """Contributions × (draws × features)."""

    def prepared(self, residuals: np.ndarray) -> np.ndarray:
        return residuals

    def rescaled(self, residuals: np.ndarray, weights: np.ndarray, cells: np.ndarray) -> Move:
        return self

    def statistic(
        self, labels: Labels, residuals: np.ndarray, apart: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sums and their variances, perhaps `apart` from the effect, by relabelling."""
        return labels.values @ residuals, labels.squares @ (residuals**2 + np.float32(TINY))

    def expected(self, residuals: np.ndarray) -> np.ndarray:
        """The mean variance over all relabellings."""
        squares = self._scale**2
        return np.asarray(squares / squares.sum() @ residuals**2 * self.information)

    def _adjusted(self, labels: np.ndarray, spreads: np.ndarray | None = None) -> Labels:
        """The squares are those from before, since the observed labels were never blurred so."""
        squares = labels**2 if spreads is None else labels**2 * spreads
        squares *= (self.information / (squares.sum(axis=1) + 1e-12))[:, None]
        labels -= np.dot(labels @ self.fixed, self.fixed.T)
        labels *= np.sqrt(self.information / (np.einsum("ij,ij->i", labels, labels) + 1e-12))[
            :, None
        ]
        alike = np.allclose(squares[:8], squares[0], 1e-3, 0)
        return Labels(labels, squares[:1] if alike else squares)

    def _readjusted(self, moved: np.ndarray) -> np.ndarray:
        before = np.einsum("ij,ij->j", moved, moved)
        moved -= np.dot(self.fixed, self.fixed.T @ moved)
        moved *= np.sqrt(before / (np.einsum("ij,ij->j", moved, moved) + 1e-30))
        return moved


class Reversal(Move):
    """A contrast among one unit's visits is reversed whole, since neighbouring visits are alike."""

    def __init__(self, terms: Contributions, among: np.ndarray, basis: np.ndarray) -> None:
        super().__init__(terms, among, basis)
        self.size = self.information**2 / float((terms.labels**4).sum())

    def labels(self, draws: Draws) -> Labels:
        return self._adjusted(draws.signs[:, self._places] * self._scale)

    def reordered(self, residuals: np.ndarray, draws: Draws) -> np.ndarray:
        moved = residuals[:, None] * draws.signs[:, self._places].T[..., None]
        moved = moved.reshape(len(residuals), -1)
        return self._readjusted(moved) if self.fixed.size else moved


class Exchange(Move):
    """Units exchange their labels, and keep their weights.

    In a trial, where each subject is in one of the `arms`, its contrast exchanges that arm.
    """

    def __init__(
        self, terms: Contributions, among: np.ndarray, basis: np.ndarray, arms: np.ndarray | None
    ) -> None:
        super().__init__(terms, among, basis)
        self.size, self._squares = len(terms.units), terms.labels**2
        scale, factors = terms.precisions, np.ones(self.size)
        own = terms.labels / scale
        if arms is not None and terms.within:
            own = arms[terms.units] - arms[terms.units].mean()
            factors = np.where(own < 0, -1.0, 1.0)
            scale = terms.labels / np.maximum(np.abs(own), 0.1 * np.abs(own).mean())
        self._pattern = np.zeros(len(among), np.float32)
        self._pattern[self._places] = own
        self._scale, self._factors = scale.astype("f4"), factors.astype("f4")[:, None]
        self.uneven = bool(np.ptp(scale) > 1e-3 * scale.max())
        self.fixed = self.fixed * self._factors
        self._spreads: np.ndarray | None = None
        self._excess = np.float32(0)  # What rescaling adds to the variance for each squared sum.

    def rescaled(self, residuals: np.ndarray, weights: np.ndarray, cells: np.ndarray) -> Move:
        """With each variance weighted to the labels of a group that varies more in all features.

        The observed one is so. That makes it less precise, and its tails heavier and skewed. The
        part that comes from the groups' difference must not be weighted: it bounds the statistic.
        """
        squares, groups = residuals**2, Runs(pd.factorize(cells[self._places])[0])
        spreads = np.ones(len(squares))
        for _ in range(3):  # Each feature's own variance is judged with the spreads divided out.
            each = squares @ (weights / (1 / spreads @ squares + 1e-30))
            spreads = groups.means(each[None])[0] + 1e-9 * each.max() + 1e-30
        if spreads.max() <= UNLIKE * spreads.min():
            return self
        spreads = np.maximum(spreads / (self._squares @ spreads / self.information), 0.01)
        rescaled = copy(self)
        rescaled._factors = (self._factors / np.sqrt(spreads)[:, None]).astype("f4")
        rescaled._spreads = np.ones(len(self._pattern), np.float32)
        rescaled._spreads[self._places] = spreads
        rescaled._excess = np.float32(self._squares**2 @ (spreads - 1) / self.information**2)
        return rescaled

    def _orders(self, draws: Draws) -> np.ndarray:
        whole = len(self._places) == len(self._pattern)
        return draws.orders if whole else draws.orders[:, self._places]

    def labels(self, draws: Draws) -> Labels:
        orders = self._orders(draws)
        spreads = None if self._spreads is None else self._spreads.take(orders)
        return self._adjusted(self._pattern.take(orders) * self._scale, spreads)

    def reordered(self, residuals: np.ndarray, draws: Draws) -> np.ndarray:
        moved = residuals.take(self._places.searchsorted(self._orders(draws).T), axis=0)
        moved = moved.reshape(len(residuals), -1)
        plain = self.fixed.shape[1] <= 1 and np.ptp(self._scale) < 1e-3  # No order moves a mean.
        return moved if plain else self._readjusted(moved)

    def prepared(self, residuals: np.ndarray) -> np.ndarray:
        scaled = np.asarray(residuals * self._factors)
        return scaled if self._spreads is None else self._readjusted(scaled)

    def statistic(
        self, labels: Labels, residuals: np.ndarray, apart: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        sums, variances = super().statistic(labels, residuals, apart)
        pooled = np.einsum("ij,ij->j", residuals, residuals) * (self.information / len(residuals))
        if self._spreads is not None:
            variances = variances - self._excess * sums**2  # It may have had one row for all.
            pooled *= self._spreads[self._places].mean()
        if apart:
            return sums, apart_from_effect(sums, variances, pooled, self._squares)
        return sums, np.maximum(variances, LEAST_POOLED * pooled, out=variances)
