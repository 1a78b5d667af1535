"""The weights that turn samples' scores into evidence for the trait, and for nothing else."""

from __future__ import annotations

import numpy as np

from ...base.arrays import summing
from ...design.blocks import varies_within
from ...design.comparison import Kind
from .adjustment import Adjustment
from .contributions import contributions_of
from .design import Model


class Contrasts:
    """Of a model in which the visits of a subject are as alike as `likeness`."""

    def __init__(self, model: Model, likeness: float) -> None:
        self.model, ranks = model, model.tested.ranks
        self.adjustment = whole = _absorbing(model, likeness)
        self.absorbed = whole.ratios[whole.groups] == 0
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
        self.contributions = [
            contributions_of(test, model, whole, self.absorbed) for test in tests.T
        ]
        weights = whole.weighed(tests).T[:, None]
        # Contrasts × their sides × samples: the squared weights. An interaction has four sides.
        self.sides = (np.maximum(weights * [[1], [-1]], 0) ** 2).astype(np.float32)
        for effect in model.main_effects[:1]:
            self.sides = np.hstack([self.sides * effect.high, self.sides * ~effect.high])
        squares = (self.sides**2).sum(axis=-1) + 1e-30
        self.side_sizes = self.sides.sum(axis=-1) ** 2 / squares
        by_unit = summing(model.units) @ np.vstack(self.sides).T
        self.smallest_side = (by_unit.sum(axis=0) ** 2 / (by_unit**2 + 1e-30).sum(axis=0)).min()
        self.arms = _arms(model)
        self.contributing = np.unique(
            np.concatenate(
                [s.units[np.abs(s.labels) > 1e-6] for each in self.contributions for s in each]
            )
        )
        self.corners = _corners(self.effects)

    def estimators(self, adjustment: Adjustment, present: np.ndarray) -> tuple[np.ndarray, ...]:
        """Samples × effects: the weights that measure each effect, and what is left of its column.

        They are for the samples that are `present`, and the `adjustment` among those.
        """
        weights = adjustment(self.duals)
        doses = self.absorb(adjustment.unexplained(self.effects[:, : self.tested]), adjustment)
        if not self.model.main_effects:
            return weights, doses
        plain = present[:, None] * np.column_stack([np.ones(len(present)), self.effects[:, 1:]])
        duals = np.linalg.pinv(plain)[1:].T  # By ordinary least squares, since none is absorbed.
        left = duals / (duals**2).sum(axis=0).clip(1e-12)
        return np.hstack([weights, left * 4 / len(left)]), np.hstack([doses, left])

    def absorb(self, left: np.ndarray, adjustment: Adjustment) -> np.ndarray:
        """Residuals from the covariates, less the levels that are absorbed."""
        if not self.absorbed.any():
            return left
        if self.absorbed.all():
            return adjustment.weighed(left)
        return np.asarray(np.where(self.absorbed[:, None], adjustment.weighed(left), left))


def _arms(model: Model) -> np.ndarray | None:
    """Each subject's value of a main effect that is constant within them, as in a trial."""
    for effect in reversed(model.main_effects) if model.repeated else ():
        if not varies_within(model.units, effect.ranks[:, 0]).any():
            return np.bincount(model.units, effect.ranks[:, 0]) / np.bincount(model.units)
    return None


def _absorbing(model: Model, likeness: float) -> Adjustment:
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
    return whole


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
