"""The two parts of abundance: whether a sample shows a feature, and how much it then has.

Both take each sample at the depth of its band, where its chance of showing the feature is its score
of presence. That chance is the response of a logistic model, and the weight of its amount.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ...base.arrays import summing
from .fit import Fit, Scored
from .table import ABUNDANCE, PRESENCE

LEAST_SLOPE = 0.2  # Of the slope that the carriers' own amounts give.
ROUNDS, SETTLED = 12, 0.05  # Of the logistic fit. It ends once no log odds move by more.


class Regression:
    """Least squares with weights of its own for each feature. Arrays are samples × features."""

    def __init__(self, weights: np.ndarray, columns: np.ndarray, groups: np.ndarray) -> None:
        """Each of the `groups` gets a level, and each of the `columns` a slope."""
        self._weights, self._groups, self._sums = weights, groups, summing(groups).astype("f4")
        self._totals = self._sums @ weights + np.float32(1e-12)
        self._basis: list[np.ndarray] = []
        for column in columns.T.astype(np.float32):
            left = self.left(column[:, None] / (column.std() + np.float32(1e-12)))
            length = np.einsum("ij,ij->j", weights * left, left)
            self._basis.append(left / np.sqrt(np.where(length > 1e-4, length, np.inf)))

    def left(self, values: np.ndarray) -> np.ndarray:
        means = self._sums @ (self._weights * values) / self._totals
        values = values - (means if len(means) == 1 else means[self._groups])
        for axis in self._basis:
            values -= axis * np.einsum("ij,ij->j", self._weights * axis, values)
        return np.asarray(values)


class _Part(Fit):
    def _covariates(self, main_effects: bool = True) -> np.ndarray:
        """The model's, and the depth of each sample's band."""
        model, bands = self.contrasts.model, self.bands
        columns = model.nuisance[:, 1 if main_effects else 1 + 2 * len(model.main_effects) :]
        depths = np.log(bands.levels)[bands.reached, None]
        return np.hstack([columns, depths - depths.mean()]) if np.ptp(depths) else columns

    def _estimators(self) -> np.ndarray:
        everyone = np.ones(len(self._log_factors), bool)
        return self.contrasts.estimators(self.contrasts.adjustment, everyone)[0].astype("f4")


class Odds(NamedTuple):
    """A logistic fit."""

    effect: np.ndarray
    influence: np.ndarray  # Samples × features: what each adds to the effect's error.
    unseen: np.ndarray  # The variance that stands in for the carriers whom a group lacks.


class PresenceFit(_Part):
    change = "presence"

    def null_effects(self) -> np.ndarray:
        return self.no_effects()

    def scored(self, effects: np.ndarray, score: int = PRESENCE) -> Scored:
        """Main effects multiply the odds, so what they give the scores is not simply their sum."""
        scored = super().scored(effects, score)
        lacking = (len(scored.residuals) - scored.support).clip(1e-6)  # They tell as much.
        spreads = (scored.residuals**2).mean(axis=0) + 1e-12
        scored = scored._replace(support=np.minimum(scored.support, lacking), spreads=spreads)
        if not self.contrasts.model.main_effects:
            return scored
        residuals, balances = np.zeros_like(scored.residuals), np.zeros_like(scored.balances)
        shown = self._dense(self._thinned(effects, PRESENCE)[0])
        for band, adjustment in enumerate(self.bands.adjustments):
            present = self.bands.reached >= band
            alone = np.bincount(adjustment.groups, present)[adjustment.groups] < 2
            counting = present & ~(self.contrasts.absorbed & alone)
            if not counting.any():
                continue
            left = self._beyond_main_effects(shown[band], counting)
            if band:
                left -= self._beyond_main_effects(shown[band - 1], counting)
            residuals += adjustment(left)
            balances += self.contrasts.estimators(adjustment, present)[0].T @ left
        # The fit can rest on a carrier whom the contrast barely counts. This is one's variance.
        unseen = scored.unseen + 1 / len(residuals)
        return scored._replace(residuals=residuals, balances=balances, unseen=unseen)

    def _beyond_main_effects(self, shown: np.ndarray, counting: np.ndarray) -> np.ndarray:
        """The residuals of a logistic fit to the samples that count, without the trait.

        It has no half carriers, since a small group would then seem to lack what was added.
        """
        model = self.contrasts.model
        logs = 0 * shown + special.logit(shown[counting].mean(axis=0).clip(1e-5, 1 - 1e-5))
        for _ in range(ROUNDS):
            fitted = special.expit(logs)
            variances = fitted * (1 - fitted) + np.float32(1e-6)
            regression = Regression(
                variances * counting[:, None], model.nuisance[:, 1:], model.strata
            )
            working = (shown - fitted) / variances
            moves = (working - regression.left(working)) * counting[:, None]
            logs += moves / np.maximum(np.abs(moves).max(axis=0) / 3, 1)
            if np.abs(moves * variances).max() < SETTLED / len(shown):
                break
        return np.asarray(shown - special.expit(logs))

    def odds(self) -> Odds:
        """Each group gets half a carrier and half a sample without, so every ratio is finite."""
        contrasts, columns = self.contrasts, self._covariates()
        strata, trait = contrasts.model.strata, contrasts.effects[:, :1].astype(np.float32)
        shown = self._dense(
            self._scores.at(self._at_own_band(self._kept(self.no_effects())[0])[0], PRESENCE)[0]
        )
        design = np.column_stack([np.ones(len(trait)), contrasts.effects])
        added = (np.linalg.qr(design)[0] ** 2).sum(axis=1, keepdims=True).astype(np.float32)
        response, contrast = (shown + added / 2) / (1 + added), self._estimators()[:, :1]
        logs = special.logit(
            response - Regression(0 * shown + 1, columns[:, :0], strata).left(response)
        )
        effect = np.zeros(len(self.seen), np.float32)
        for _ in range(ROUNDS):
            fitted = special.expit(logs)
            variances = fitted * (1 - fitted) + np.float32(1e-6)
            weights = variances * (1 + added)
            regression = Regression(weights, columns, strata)
            working = (response - fitted) / variances
            left, dose = regression.left(working), regression.left(trait)
            levers = regression.left(contrast)
            levers /= np.einsum("ij,ij->j", levers * weights, dose).clip(1e-12)
            step = np.einsum("ij,ij->j", levers * weights, left)
            moves = working - left + step * dose
            largest = np.abs(moves).max(axis=0)
            pace = 1 / np.maximum(largest / 3, 1)
            logs, effect = logs + pace * moves, effect + pace * step
            if np.abs(step).max() < SETTLED and np.median(largest) < SETTLED:
                break
        fitted = special.expit(logs)
        unseen = added[:, 0] / 2 @ (levers * (1 - 2 * fitted)) ** 2
        return Odds(effect, levers * (shown - fitted), unseen)


class AmountFit(_Part):
    """The score of abundance, less what a carrier would score who had the usual amount."""

    change = "amount"

    def _carried(self, effects: np.ndarray, main_effects: bool) -> tuple[np.ndarray, ...]:
        contrasts = self.contrasts
        kept, following = self._kept(effects)
        (kept,) = self._at_own_band(kept)
        (scores, gains), (chances, rising) = (
            self._scores.at(kept, s) for s in (ABUNDANCE, PRESENCE)
        )
        shown, amounts = self._dense(np.array([chances, scores / chances.clip(1e-12)]))
        regression = Regression(shown, self._covariates(main_effects), contrasts.model.strata)
        left = regression.left(amounts)
        rows = np.repeat(np.arange(len(self.seen)), self.seen)
        # A gain is that of the carrier's own amount, and of its weight. Far from the estimate, the
        # second can outweigh the first, and would turn the fit around.
        own = gains - amounts[self._columns, rows] * rising
        both = np.array([own, own + left[self._columns, rows] * rising])
        both = both if following is None else both * following
        weights, dense = self._estimators(), self._dense(both)
        doses = (regression.left(column[:, None]) for column in contrasts.effects.T.astype("f4"))
        slopes = np.array([weight @ (dose * dense) for weight, dose in zip(weights.T, doses)])
        slopes, gains = np.maximum(LEAST_SLOPE * slopes[:, 0], slopes[:, 1]), both[1]
        left *= shown
        return left, weights.T @ left, slopes.clip(1e-9), chances, gains, kept

    def _balances(self, effects: np.ndarray, free: slice) -> tuple[np.ndarray, np.ndarray]:
        balances, slopes = self._carried(effects, main_effects=not free.start)[1:3]
        return balances[free], slopes[free]

    def scored(self, effects: np.ndarray, score: int = ABUNDANCE) -> Scored:
        left, balances, slopes, *own = self._carried(effects, main_effects=True)
        described = self._described(effects, *own)
        return Scored(self.contrasts.adjustment(left), balances, slopes, *described)
