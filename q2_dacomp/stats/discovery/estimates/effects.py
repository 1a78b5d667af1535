"""Fold changes and odds ratios, with sandwich errors."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...base.arrays import summing
from ..hypothesis import Hypothesis
from ..scores.carriers import PresenceFit
from ..scores.fit import Fit, Scored
from .intervals import Estimate

LEAST_REACH = np.log(100)  # Near the floor, a change can be far larger than the counts can show.
REFITS = 2
Refit = Callable[[np.ndarray], "Fit | None"]  # For targets whose reads depend on their effects.


def estimate(
    hypothesis: Hypothesis, fit: Fit, refit: Refit, null: np.ndarray, scored: Scored
) -> Estimate:
    """`scored` is the fit with the `null` effects divided out."""
    if isinstance(fit, PresenceFit):
        return _odds_ratio(hypothesis, fit, scored)
    found, effects = _above_floor(hypothesis, fit, null, scored), null.copy()
    for _ in range(REFITS):
        effects[0] = np.nan_to_num(found.effect) * np.log(2) * hypothesis.contrasts.scales[0]
        if again := refit(effects):
            found = _unless_reversed(
                _above_floor(hypothesis, again, null, again.scored(null)), found
            )
    return found


def _above_floor(hypothesis: Hypothesis, fit: Fit, null: np.ndarray, scored: Scored) -> Estimate:
    """Dividing out a change thins one side more, so it needs the floor even if the test did not."""
    found = _fold_change(hypothesis, fit, null, scored)
    if hypothesis.floor or not hypothesis.removed:
        return found
    fit = fit.above(hypothesis.removed)
    return _unless_reversed(_fold_change(hypothesis, fit, null, fit.scored(null)), found)


def _unless_reversed(better: Estimate, first: Estimate) -> Estimate:
    """Too little may be left above the floor to show the change that the test saw."""
    return Estimate(*np.where(better.effect * first.effect > 0, better, first))


def _fold_change(hypothesis: Hypothesis, fit: Fit, null: np.ndarray, scored: Scored) -> Estimate:
    contrasts, relabellings = hypothesis.contrasts, hypothesis.relabellings
    largest = fit.largest()[0]
    start, step = null.copy(), np.minimum(largest, 3)
    start[0] = np.clip(scored.balances[0] / scored.slopes[0], -step, step)
    effects = fit.solve(start, slice(None))
    astray = effects[0] * start[0] < 0  # To another root than the one that the test sees.
    effects[:, astray] = start[:, astray]
    at_estimate = fit.scored(effects)
    statistic = hypothesis.statistic(at_estimate, least_pooled=1)
    # Only carriers tell how an amount varies.
    size = np.minimum(relabellings.size, fit.seen if fit.change == "amount" else np.inf)
    freedom = np.maximum(relabellings.freedom - (relabellings.size - size), 1)
    variance = statistic.variances[0] * size / freedom
    # The slope at one point is noisy, so the interval goes by the flatter of it and the chord.
    chord = np.abs(scored.balances[0] - at_estimate.balances[0]) + 0.1 * at_estimate.slopes[0]
    slope = np.minimum(at_estimate.slopes[0], chord / (np.abs(effects[0]) + 0.1))
    error = contrasts.errors[0] * np.sqrt(variance + statistic.unseen[0]) / slope
    scale = np.where(scored.slopes[0] > 1e-6, 1 / contrasts.scales[0] / np.log(2), np.nan)
    pairs = zip(contrasts.contributions[0], statistic.values[0])
    parts = np.vstack([terms.labels.astype("f4")[:, None] * own for terms, own in pairs])
    withheld = 2 * np.abs(at_estimate.balances[0]) / slope
    reach = np.maximum(largest, LEAST_REACH / np.ptp(contrasts.corners[:, 0]))
    error, withheld = np.minimum([error, withheld], largest)
    effect, error, withheld, reach = scale * [effects[0], error, withheld, reach]
    return Estimate(effect, error, _freedom(hypothesis, parts, freedom), withheld, reach)


def _odds_ratio(hypothesis: Hypothesis, fit: PresenceFit, scored: Scored) -> Estimate:
    odds, relabellings = fit.odds(), hypothesis.relabellings
    parts = summing(hypothesis.model.units) @ odds.influence
    variance = (parts**2).sum(axis=0) * relabellings.size / max(relabellings.freedom, 1)
    error = np.sqrt(variance + odds.unseen)
    # In unequal groups, the half carriers alone can tip a ratio that is next to 1.
    effect = np.where(odds.effect * scored.balances[0] > 0, odds.effect, 0)
    scale = np.where(fit.seen > 0, 1 / hypothesis.contrasts.scales[0], np.nan)
    freedom = np.full(len(effect), max(relabellings.freedom, 1))
    return Estimate(
        scale * effect, scale * error, freedom, 0 * effect, np.full(len(effect), np.inf)
    )


def _freedom(hypothesis: Hypothesis, parts: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The degrees of freedom of a variance that is the sum of these parts' squares."""
    labels = np.concatenate([terms.labels for terms in hypothesis.contrasts.contributions[0]])
    most = np.minimum(most, max(1 / (labels**4).sum(), 1))
    squares = parts**2 / ((parts**2).max(axis=0) + 1e-30)
    freedom = 2 * squares.sum(axis=0) ** 2 / ((squares**2).sum(axis=0) + 1e-30)
    return np.asarray(np.clip(freedom, np.minimum(3, most), most))
