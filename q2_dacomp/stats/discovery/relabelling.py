"""The relabellings of a model's shares, and the evidence that each would give.

Units exchange their labels, within blocks. A contrast among one unit's visits is reversed instead,
as a whole, since neighbouring visits are alike. In a trial, where each subject is in one arm, such
contrasts exchange their arms. Each relabelling is adjusted for the covariates anew.

Drawing one costs as much as testing hundreds of features on it. So the labels are put in some
random orders, the residuals in some others, and each of the one meets each of the other. Any two
cells of that grid are independent, so it is as precise as separate draws.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.arrays import Runs
from ..base.resources import stream
from ..design.blocks import crossed, varies_within
from ..design.orders import arrangements, log_arrangements, shuffles
from .contrasts import Contrasts, Shares
from .evidence import LEAST_POOLED, TINY, Evidence

UNLIKE = 1.2  # Groups vary alike unless their variances differ by this factor.
MINOR = 0.1  # A kind of share with less of the information counts, but is not relabelled.


class Draws(NamedTuple):
    """Relabellings × units."""

    orders: np.ndarray  # Of the exchanged units.
    signs: np.ndarray  # Of the reversed ones.


class _Kind(NamedTuple):
    """How one kind of share is relabelled, for one contrast."""

    number: int
    pattern: np.ndarray | None  # What is exchanged, or None where shares are reversed.
    places: np.ndarray  # Of its units, among those of the draws.
    scale: np.ndarray  # A label is this times its pattern or sign.
    turned: np.ndarray  # What gives a residual the sign of its pattern.
    fixed: np.ndarray  # Orthonormal columns: what the adjustment took out of the shares.
    length: float
    spreads: np.ndarray | None = None  # The variance that goes with each pattern, if that differs.


class Relabellings:
    def __init__(self, contrasts: Contrasts, seed: int) -> None:
        self._seed, model = seed, contrasts.model
        by_unit, self._shares = Runs(model.units), contrasts.shares
        self._arm = None
        for effect in model.main_effects:
            if model.repeated and not varies_within(model.units, effect.ranks[:, 0]).any():
                self._arm = by_unit.total(effect.ranks.T)[0] / by_unit.sizes
        major = [
            [(n, s) for n, s in enumerate(kinds) if s.labels @ s.labels > MINOR]
            for kinds in contrasts.shares
        ]
        every = [shares for kinds in major for _, shares in kinds]
        self._exchanged, self._reversed = (
            np.unique(np.concatenate([[], *(s.units for s in every if self._exchanges(s) == one)]))
            for one in (True, False)
        )
        exchanged = self._exchanged.astype(int)
        within = np.isin(exchanged, np.concatenate([[], *(s.units for s in every if s.within)]))
        self._blocks = crossed(model.blocks[exchanged], 1 * within) if len(exchanged) else exchanged
        traits = by_unit.total((model.tested.ranks @ contrasts.mixes).T) / by_unit.sizes
        if self._arm is not None:
            traits[0, exchanged[within]] = self._arm[exchanged[within]]
        self._classes = np.unique(traits[:, exchanged].round(9), axis=1, return_inverse=True)[
            1
        ].ravel()
        self._cells = model.cells[np.unique(model.units, return_index=True)[1]][exchanged]
        self._kinds = [
            [self._kind(number, shares, trait, contrasts) for number, shares in kinds]
            for kinds, trait in zip(major, traits)
        ]
        logs = log_arrangements(self._blocks, self._classes) + len(self._reversed) * math.log(2)
        self.distinct = round(math.exp(logs)) if logs < 25 else math.inf
        self.smallest_p = min((1 + (contrasts.tested == 1)) / self.distinct, 1)
        self.units = len(np.union1d(self._exchanged, self._reversed))
        sizes = [
            (kind.length**2, len(kind.scale), kind.fixed.shape[1], kind) for kind in self._kinds[0]
        ]
        whole = sum(share for share, *_ in sizes)
        self.size = 1 / sum(
            (share / whole) ** 2 / (size if kind.pattern is not None else _effective(kind.scale))
            for share, size, _, kind in sizes
        )
        spent = sum(share / whole * fixed / size for share, size, fixed, _ in sizes)
        if not model.repeated:  # Strata are absorbed, and so are not among the columns.
            spent += (model.strata.max() + 1) / self.size * bool(model.strata.any())
        self.freedom = self.size * (1 - spent) - contrasts.tested
        self.parts = contrasts.parts

    def _exchanges(self, shares: Shares) -> bool:
        return not shares.within or self._arm is not None

    def _kind(self, number: int, shares: Shares, trait: np.ndarray, contrasts: Contrasts) -> _Kind:
        loadings = shares.of(contrasts.adjustment.basis)
        axes, strengths, _ = np.linalg.svd(loadings, full_matrices=False)
        fixed, turned = axes[:, strengths**2 > 0.5], np.ones(len(shares.units))
        pattern, scale, among = None, shares.labels, self._reversed
        if self._exchanges(shares):
            among, scale = self._exchanged, shares.precisions
            places, pattern = among.searchsorted(shares.units), np.zeros(len(among))
            pattern[places] = shares.labels / scale.clip(1e-9)
            if shares.within:
                pattern[places] = own = trait[shares.units] - trait[shares.units].mean()
                turned = np.where(own < 0, -1.0, 1.0)
                scale = shares.labels / np.maximum(np.abs(own), 0.1 * np.abs(own).mean())
        length = float(np.linalg.norm(shares.labels))
        scale, turned, fixed = (x.astype("f4") for x in (scale, turned, fixed * turned[:, None]))
        return _Kind(
            number, pattern, among.searchsorted(shares.units), scale, turned, fixed, length
        )

    def allow_for_spread(self, evidence: Evidence, weights: np.ndarray) -> None:
        """Let a relabelled variance lean on the labels of a group that varies more in all features.

        The observed one does so. That makes it less precise, and its tails heavier and skewed.
        """
        for kinds, values, every in zip(self._kinds, evidence.values, self._shares):
            for i, kind in enumerate(kinds):
                shares = every[kind.number]
                if kind.pattern is not None:
                    squares = values[kind.number] ** 2
                    each = squares @ (weights / (squares.mean(axis=0) + 1e-30))
                    spreads = np.ones(len(kind.pattern), np.float32)
                    spreads[kind.places] = Runs(pd.factorize(self._cells[kind.places])[0]).means(
                        each[None]
                    )[0]
                    if spreads[kind.places].max() > UNLIKE * spreads[kind.places].min():
                        own = spreads[kind.places]
                        typical = shares.labels**2 @ own / kind.length**2
                        turned = (kind.turned * np.sqrt(typical / own)).astype(np.float32)
                        kinds[i] = kind._replace(spreads=spreads, turned=turned)

    def draw(self, count: int, name: object) -> Draws:
        rng = stream(self._seed, "relabel", name)
        signs = 1 - 2 * rng.integers(2, size=(count, len(self._reversed)), dtype=np.int8)
        return Draws(shuffles(self._blocks, count, rng), signs)

    def listed(self) -> Draws:
        """All but the observed one, in a mixed order so that a test may stop early."""
        orders, movers = arrangements(self._blocks, self._classes), len(self._reversed)
        numbers = 1 + stream(0, "order").permutation(int(self.distinct) - 1)
        signs = 1 - 2 * (numbers[:, None] >> np.arange(movers) & 1)
        return Draws(orders[numbers >> movers], signs.astype(np.int8))

    def labels(self, draws: Draws) -> list[list[tuple[np.ndarray, np.ndarray | None]]]:
        """For each contrast and kind: relabellings × shares, and their squares if those vary."""
        return [[_labels(kind, draws) for kind in kinds] for kinds in self._kinds]

    def values(self, evidence: Evidence) -> list[list[np.ndarray]]:
        return [
            [values[kind.number] * kind.turned[:, None] for kind in kinds]
            for kinds, values in zip(self._kinds, evidence.values)
        ]

    def expected(self, values: list[np.ndarray], contrast: int) -> np.ndarray:
        """The mean variance over all relabellings."""
        return np.asarray(
            sum(
                (kind.scale**2 / (kind.scale @ kind.scale)) @ own**2 * kind.length**2
                for kind, own in zip(self._kinds[contrast], values)
            )
        )

    def reordered(
        self, values: list[list[np.ndarray]], features: np.ndarray, draws: Draws
    ) -> list[list[np.ndarray]]:
        """Shares × (draws × features)."""
        return [
            [_reordered(kind, own.take(features, axis=1), draws) for kind, own in zip(kinds, each)]
            for kinds, each in zip(self._kinds, values)
        ]

    def evidence(
        self,
        labels: list[list[tuple[np.ndarray, np.ndarray | None]]],
        values: list[list[np.ndarray]],
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each contrast, the sums and their variances: relabellings × features."""
        found = []
        for kinds, relabelled, each in zip(self._kinds, labels, values):
            parts = [
                _evidence(kind, *pair, own) for kind, pair, own in zip(kinds, relabelled, each)
            ]
            found.append(parts[0] if len(parts) == 1 else tuple(a + b for a, b in zip(*parts)))
        return found


def _effective(labels: np.ndarray) -> float:
    return float((labels**2).sum() ** 2 / (labels**4).sum())


def _labels(kind: _Kind, draws: Draws) -> tuple[np.ndarray, np.ndarray | None]:
    if kind.pattern is None:
        labels = draws.signs[:, kind.places] * kind.scale
    else:
        orders = (
            draws.orders if len(kind.places) == len(kind.pattern) else draws.orders[:, kind.places]
        )
        labels = kind.pattern.astype(np.float32).take(orders) * kind.scale
    labels -= np.dot(labels @ kind.fixed, kind.fixed.T)
    labels *= (kind.length / np.sqrt(np.einsum("ij,ij->i", labels, labels) + 1e-12))[:, None]
    squares = labels**2
    if kind.spreads is not None:
        squares *= kind.spreads.take(orders)
        squares *= (kind.length**2 / (squares.sum(axis=1) + 1e-12))[:, None]
    return labels, None if np.allclose(squares[:8], squares[0], 1e-3, 0) else squares


def _reordered(kind: _Kind, values: np.ndarray, draws: Draws) -> np.ndarray:
    if kind.pattern is None:
        moved = values[:, None] * draws.signs[:, kind.places].T[..., None]
    else:
        moved = values.take(kind.places.searchsorted(draws.orders[:, kind.places].T), axis=0)
    moved = moved.reshape(len(values), -1)
    if (
        kind.fixed.shape[1] > (kind.pattern is not None)
        or np.ptp(kind.scale) > 1e-3
        and kind.fixed.size
    ):
        before = np.einsum("ij,ij->j", moved, moved)
        moved -= np.dot(kind.fixed, kind.fixed.T @ moved)
        moved *= np.sqrt(before / (np.einsum("ij,ij->j", moved, moved) + 1e-30))
    return np.asarray(moved)


def _evidence(
    kind: _Kind, labels: np.ndarray, squares: np.ndarray | None, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    own = values**2 + np.float32(TINY)
    variances = (labels[:1] ** 2 if squares is None else squares) @ own
    if kind.pattern is not None:
        np.maximum(variances, LEAST_POOLED * kind.length**2 * own.mean(axis=0), out=variances)
    return labels @ values, variances
