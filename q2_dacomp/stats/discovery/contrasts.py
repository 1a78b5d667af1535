"""The weights that turn samples' scores into evidence.

A sample can be compared only as deeply as it was sequenced. So scores are cut into *tiers* of
depth, and each tier's part is compared among the samples that reach it, as a log-rank test compares
those still at risk. The poorest sample then limits only the lowest tier.
"""

from __future__ import annotations

import numpy as np

from ..design.blocks import varies_within
from ..design.comparison import Kind
from .adjustment import Adjustment
from .model import Model
from .shares import shares_of

TIERS = (0.1, 0.45)  # The quantiles of the samples' reach at which further tiers end.
LEAST_STEP, LEAST_INFORMATION = 1.25, 0.25  # For a further tier to be worth its noise.


class Contrasts:
    """Of a model, on samples that reach these depths, with visits as alike as `likeness`."""

    def __init__(self, model: Model, reach: np.ndarray, likeness: float) -> None:
        self.model, ranks = model, model.tested.ranks
        groups, ratios, whole = _absorbing(model, likeness)
        self.adjustment, self.absorbed = whole, ratios[groups] == 0
        unexplained = whole.unexplained(ranks)
        information = unexplained.T @ whole.weighed(unexplained)
        values = np.hstack([term.values for term in (model.tested, *model.main_effects)])
        self.testable = _full_rank(information, ranks) and bool(np.ptp(values, axis=0).all())
        if not self.testable:
            return
        self.scales = 2 * values.std(axis=0)  # The effects spread as a balanced 0/1 label does.
        self.effects = (values - np.median(values, axis=0)) / self.scales
        self.tested = ranks.shape[1]
        # Each column's weights give its own effect, whatever the others'.
        self.duals = unexplained @ np.linalg.inv(
            whole(self.effects[:, : self.tested]).T @ unexplained
        )
        self.errors = np.sqrt((self.duals * whole.weighed(self.duals)).sum(axis=0))
        mixes, self.parts = _mixes(model, information)
        tests = unexplained @ mixes
        self.shares = [shares_of(test, model, whole, self.absorbed) for test in tests.T]
        weights = whole.weighed(tests).T[:, None]
        # Contrasts × their sides × samples: the squared weights. An interaction has four sides.
        self.sides = (np.maximum(weights * [[1], [-1]], 0) ** 2).astype(np.float32)
        for effect in model.main_effects[:1]:
            high = effect.centred().ranks[:, 0] > 0
            self.sides = np.hstack([self.sides * high, self.sides * ~high])
        squares = (self.sides**2).sum(axis=-1) + 1e-30
        self.side_sizes = self.sides.sum(axis=-1) ** 2 / squares
        self.contributing = np.unique(
            np.concatenate([s.units[np.abs(s.labels) > 1e-6] for each in self.shares for s in each])
        )
        self.corners = _corners(self.effects)

        self.levels, self.tiers = [float(reach.min())], [whole]
        for level in np.sort(reach)[np.ceil(np.multiply(TIERS, len(reach) - 1)).astype(int)]:
            if level > LEAST_STEP * self.levels[-1]:
                tier = Adjustment(groups, ratios, model.nuisance, reach >= level)
                kept = (tier(ranks) * ranks).sum(axis=0) / np.diag(information)
                if kept.min() > LEAST_INFORMATION:
                    self.levels.append(float(level))
                    self.tiers.append(tier)
        self.reached = np.searchsorted(self.levels, reach, side="right") - 1
        self.weights, self.slopes, self.even = self._by_tier()

    def _by_tier(self) -> tuple[np.ndarray, ...]:
        """Effects × tiers × samples: the weights on whole scores, and on gains for their slope.

        The third are those for the slope again, evened out so that they ignore the labels.
        """
        weights, doses, evens = [], [], []
        for number, tier in enumerate(self.tiers):
            weights.append(tier(self.duals))
            doses.append(self._left(tier, self.effects[:, : self.tested]))
            slopes, present = weights[-1] * doses[-1], (self.reached >= number)[:, None]
            even = np.maximum(slopes - self._left(tier, slopes), 0) * present
            evens.append(even * slopes.sum(axis=0) / (even.sum(axis=0) + 1e-30))
            if self.model.main_effects:  # By ordinary least squares, since none is absorbed.
                plain = present * np.column_stack([np.ones(len(present)), self.effects[:, 1:]])
                duals = np.linalg.pinv(plain)[1:].T
                left = duals / (duals**2).sum(axis=0).clip(1e-12)
                weights[-1] = np.hstack([weights[-1], left * 4 / len(left)])
                doses[-1] = np.hstack([doses[-1], left])
        tiered = np.array(weights), np.multiply(weights, doses), np.array(evens)
        for each in tiered:  # A tier's part is its score less that of the tier below.
            each[:-1] -= each[1:].copy()
        return tuple(np.ascontiguousarray(each.transpose(2, 0, 1), np.float32) for each in tiered)

    def _left(self, tier: Adjustment, values: np.ndarray) -> np.ndarray:
        """What the covariates and whatever is absorbed leave unexplained."""
        left = tier.unexplained(values)
        return np.asarray(np.where(self.absorbed[:, None], tier.weighed(left), left))


def _absorbing(model: Model, likeness: float) -> tuple[np.ndarray, np.ndarray, Adjustment]:
    """A subject in whom the trait varies is its own control, if all can then be tested."""
    groups, choices = model.strata, [np.zeros(model.strata.max() + 1)]
    ranks = model.tested.ranks
    if model.repeated:
        groups, ratio = model.subjects, (1 - likeness) / likeness
        varying = np.any([varies_within(groups, column) for column in ranks.T], axis=0)
        choices = [np.where(varying, 0, ratio), np.full(len(varying), ratio)]
    for ratios in choices:
        whole = Adjustment(groups, ratios, model.nuisance, np.ones(len(ranks), dtype=bool))
        if _full_rank(ranks.T @ whole(ranks), ranks):
            break
    return groups, ratios, whole


def _full_rank(information: np.ndarray, ranks: np.ndarray) -> bool:
    if not np.ptp(ranks, axis=0).all():
        return False
    scale = np.sqrt(len(ranks)) * ranks.std(axis=0)
    return bool(np.linalg.eigvalsh(information / np.outer(scale, scale)).min() > 1e-5)


def _mixes(model: Model, information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the trait's columns, into contrasts of unit length; and each one's part in a chi-square.

    Each group is set against the rest, so that its own variance decides how far it stands out.
    """
    size = len(information)
    if model.kind is not Kind.SEVERAL_GROUPS:
        return np.linalg.inv(np.linalg.cholesky(information)).T, np.ones(size)
    mixes = np.column_stack([-np.ones(size), np.eye(size)])
    variances = np.diag(mixes.T @ information @ mixes)
    parts = 1 - np.bincount(model.cells) / len(model.cells)
    return mixes / np.sqrt(variances), parts


def _corners(effects: np.ndarray) -> np.ndarray:
    """The rows among which any effect is lowest, but for the tails of a skewed number."""
    trimmed = effects.copy()
    for column in trimmed.T:
        if len(np.unique(column)) > 12:
            column[:] = column.clip(*np.quantile(column, [0.02, 0.98]))
    return trimmed if trimmed.shape[1] > 1 else np.array([trimmed.min(axis=0), trimmed.max(axis=0)])
