"""The line that most features lie on, each within its own error."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import quantiles

WIDTH = 2.2  # Of a feature's vote, in its standard errors, times the voters to the power -1/5.
TIGHT, LEAST_CLUSTER = 1.5, 1 / 3  # A cluster has this share of the votes within so many errors.


class Line(NamedTuple):
    shift: float
    spread: float
    weights: np.ndarray  # Each feature's part in the shift.
    noise: float  # The variance that the search for a mode adds to that of their mean.


def line_through(
    changes: np.ndarray,
    errors: np.ndarray,
    votes: np.ndarray,
    bends: np.ndarray,
    spreads: np.ndarray,
) -> Line:
    """`spreads` are the least, the most, and the one to take if there is no cluster.

    Without a cluster the densest spot is an accident, and would move from one half of a study to
    the other. The features' scatter then joins their errors, which gives their broad middle,
    and those that are common in every group get more of a say.
    """
    voters = votes.sum() ** 2 / (votes**2).sum()
    width = float(np.clip(WIDTH * voters**-0.2, 0.7, 1.5))
    best = (-1.0, 0.0, 0.0)
    for spread in np.linspace(spreads[0], spreads[1], 1 + 2 * (spreads[0] != spreads[1])):
        left = changes - spread * bends
        grid = quantiles(left, np.linspace(0.02, 0.98, 25))
        near = (_nearness((left - grid[:, None]) / (width * errors)) @ votes).round(4)
        best = max(best, (near.max(), grid[near.argmax()], spread))
    line = _climbed(changes, errors, votes, bends, best[1:], spreads, width)
    near_it = np.abs(changes - line.shift - line.spread * bends) <= TIGHT * errors
    if votes @ near_it >= LEAST_CLUSTER * votes.sum():
        return line
    left, votes = changes - spreads[2] * bends, votes**2
    middle = _median(left, votes)
    errors = np.hypot(errors, _median(np.abs(left - middle), votes) / 0.6745)
    return _climbed(changes, errors, votes, bends, (middle, spreads[2]), spreads[[2, 2]], 1.5)


def _nearness(distances: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(np.maximum(-0.5 * distances.astype(np.float32) ** 2, -60)))


def _median(values: np.ndarray, votes: np.ndarray) -> float:
    order = np.argsort(values)
    return float(
        np.interp(votes.sum() / 2, votes[order].cumsum() - votes[order] / 2, values[order])
    )


def _climbed(
    changes: np.ndarray,
    errors: np.ndarray,
    votes: np.ndarray,
    bends: np.ndarray,
    start: tuple[float, float],
    spreads: np.ndarray,
    width: float,
) -> Line:
    (shift, spread), precisions = start, votes / errors**2
    for _ in range(12):
        weights = _nearness((changes - shift - spread * bends) / (width * errors)) * precisions
        weights /= weights.sum()
        apart = bends - weights @ bends
        spread = weights @ (apart * changes) / (weights @ apart**2 + 1e-9)
        spread = min(max(spread, spreads[0]), spreads[1])
        last, shift = shift, weights @ (changes - spread * bends)
        if (shift - last) ** 2 * precisions.sum() < 1e-3:
            break
    efficiency = (width**2 * (2 + width**2)) ** 1.5 / (1 + width**2) ** 3
    of_mean = (precisions @ votes) / precisions.sum() ** 2
    return Line(shift, spread, weights, (1 / efficiency - 1) * of_mean)
