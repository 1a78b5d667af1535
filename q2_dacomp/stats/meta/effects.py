"""The pooled effect, by a random-effects model, and the range to expect in a new study."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

FEWEST_TO_PREDICT = 5  # Studies. Fewer say too little about how much studies differ.
QUANTILES = 40
NORMAL_95 = float(special.ndtri(0.975))


class Pooled(NamedTuple):
    """For each feature. All but the first two need two studies."""

    effect: np.ndarray
    error: np.ndarray
    tau: np.ndarray  # The standard deviation of the true effects between studies.
    i_squared: np.ndarray
    heterogeneity_p_value: np.ndarray


def random_effects(effects: np.ndarray, errors: np.ndarray) -> Pooled:
    """For features × studies, with NaN where a study has no estimate."""
    y, v, freedom = _known(effects, errors)
    cochran = _fit(y, v, np.zeros(len(y)))[2]
    between = _between(y, v, freedom)
    mean, variance, _ = _fit(y, v, between)
    several = np.where(freedom > 0, 1, np.nan)
    return Pooled(
        mean,
        np.sqrt(variance),
        several * np.sqrt(between),
        several * np.maximum(cochran - freedom, 0) / np.maximum(cochran, 1e-300),
        several * special.chdtrc(np.maximum(freedom, 1), cochran),
    )


def prediction_margin(effects: np.ndarray, errors: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """Half of the 95% interval for the true effect in a new study (Higgins et al. 2009).

    The usual formula takes the variance between studies as estimated, though that is often 0 by
    chance, and it then covers too little. Here the prediction is averaged over the variances that
    the data allow: those at which Q equals each quantile of its χ² distribution.

    `sound` counts the studies whose estimate of the feature has no caveat.
    """
    rows, margin = sound >= FEWEST_TO_PREDICT, np.full(len(sound), np.nan)
    if not rows.any():
        return margin
    y, v, freedom = _known(effects[rows], errors[rows])
    centre, spreads = _fit(y, v, _between(y, v, freedom))[0], []
    between, levels = np.zeros(len(y)), (np.arange(QUANTILES) + 0.5) / QUANTILES
    for wanted in special.chdtri(np.arange(1, y.shape[1]), levels[:, None]):
        between = _between(y, v, wanted[freedom - 1], between)
        mean, variance, _ = _fit(y, v, between)
        spreads.append(np.sqrt(between + variance + (mean - centre) ** 2))
    low, high = NORMAL_95 * np.min(spreads, axis=0), NORMAL_95 * np.max(spreads, axis=0)
    for _ in range(25):
        middle = (low + high) / 2
        short = special.ndtr(middle / np.array(spreads)).mean(axis=0) < 0.975
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    margin[rows] = high
    return margin


def _known(effects: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    known = np.isfinite(effects) & np.isfinite(errors) & (errors > 0)
    return np.where(known, effects, 0), np.where(known, errors**2, np.inf), known.sum(axis=1) - 1


def _fit(y: np.ndarray, v: np.ndarray, between: np.ndarray) -> tuple[np.ndarray, ...]:
    """The weighted mean, its variance, and the weighted sum of squares Q about it."""
    weights = 1 / (v + between[:, None])
    total = weights.sum(axis=1)
    total = np.where(total > 0, total, np.nan)
    mean = (weights * y).sum(axis=1) / total
    return mean, 1 / total, (weights * (y - mean[:, None]) ** 2).sum(axis=1)


def _between(
    y: np.ndarray, v: np.ndarray, wanted: np.ndarray, start: np.ndarray | float = 0.0
) -> np.ndarray:
    """The variance between studies at which Q is as wanted (Paule and Mandel 1982).

    Q falls with that variance and is convex, so Newton's steps from below never overshoot.
    """
    between, rows = np.zeros(len(y)) + start, np.flatnonzero(wanted > 0)
    while len(rows):
        mean, _, squares = _fit(y[rows], v[rows], between[rows])
        slope = (((y[rows] - mean[:, None]) / (v[rows] + between[rows, None])) ** 2).sum(axis=1)
        above = squares > wanted[rows] * (1 + 1e-10)
        rows, excess = rows[above], (squares - wanted[rows])[above]
        between[rows] += excess / slope[above]
    return between
