"""The two tests across studies, in the symbols of docs/studies.md.

Both rest on each study's own p-values, and neither on its standard errors, which are rough for rare
features. Arrays are features × studies, and a study that lacks a feature has weight 0 for it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ..base import fdr

LEAST_P = 1e-300
CLEAR_SHARE = 0.1  # Of the level, for changes that are clear in a few studies and not in the rest.


class Scores(NamedTuple):
    """Each study's z-score for a rise, and for a fall. With no least change they are opposite."""

    rise: np.ndarray
    fall: np.ndarray


def scores(
    p_values: np.ndarray, signs: np.ndarray, effects: np.ndarray, errors: np.ndarray, least: float
) -> Scores:
    """From two-sided p-values, or from those of a test that the effect exceeds `least`.

    The second kind is one-sided already, but is 1 for every effect below `least`. There the
    estimate says how far it falls short.
    """
    p_values = np.maximum(p_values, LEAST_P)
    if not least:
        z = -signs * special.ndtri(p_values / 2)
        return Scores(z, -z)

    def towards(sign: int) -> np.ndarray:
        short = np.minimum(np.nan_to_num((sign * effects - least) / errors), 0)
        return np.where((signs == sign) & (p_values < 0.5), -special.ndtri(p_values), short)

    return Scores(towards(1), towards(-1))


def pooled(z: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted z-score of Stouffer and Lipták."""
    return np.asarray((weights * z).sum(axis=1) / np.sqrt((weights**2).sum(axis=1)))


def partial_conjunction(z: np.ndarray, weights: np.ndarray, needed: int) -> np.ndarray:
    """P-values against a change in fewer than `needed` studies. `z` is for the pooled direction.

    Under that null, some `needed` - 1 studies can be left out so that none of the rest changes. So
    the largest p-value over all ways to leave them out is valid (Benjamini and Heller 2008).

    The pooled test is not doubled for the two directions. It reaches its level only if the studies
    left out change strongly one way, and then the other way has next to no chance. That is checked
    by simulation. The test of single studies can reach its level both ways, and is doubled.
    """
    others = (weights > 0).sum(axis=1) - needed + 1
    together = special.ndtr(-least_pooled(z, weights, needed - 1))
    alone = others * special.ndtr(-_ranked(z, weights)[:, needed - 1])
    either = np.minimum(together / (1 - CLEAR_SHARE), 2 * alone / CLEAR_SHARE)
    return np.where(others == 1, alone, np.minimum(either, 1))


def least_pooled(z: np.ndarray, weights: np.ndarray, dropped: int) -> np.ndarray:
    """The least pooled z-score that is left when any `dropped` studies go, or 0 if that is more.

    There can be millions of ways to drop them. But a ratio A / √B that is positive is least where
    A - λB is, for λ = A / 2B, since the root lies under its tangent. So the worst way drops the
    largest w·z - λw² for some λ, and those change only where two studies swap places.
    """
    parts, squares, present = weights * z, weights**2, weights > 0
    if dropped == 1:
        rest = np.sqrt(np.maximum(squares.sum(axis=1, keepdims=True) - squares, 1e-300))
        left = np.where(present, (parts.sum(axis=1, keepdims=True) - parts) / rest, np.inf)
        return np.asarray(np.maximum(left.min(axis=1), 0))
    first, second = np.triu_indices(z.shape[1], 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        swaps = (parts[:, first] - parts[:, second]) / (squares[:, first] - squares[:, second])
    swaps = np.sort(np.where(np.isfinite(swaps) & (swaps > 0), swaps, 0), axis=1)
    edges = np.column_stack([np.zeros(len(z)), swaps, 2 * swaps[:, -1] + 1])
    least = np.full(len(z), np.inf)
    for slope in ((edges[:, 1:] + edges[:, :-1]) / 2).T:
        merit = np.where(present, parts - slope[:, None] * squares, -np.inf)
        kept = weights.copy()
        np.put_along_axis(kept, np.argsort(-merit, axis=1)[:, :dropped], 0, axis=1)
        least = np.minimum(least, pooled(z, kept))
    return np.asarray(np.maximum(least, 0))


def _ranked(z: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return -np.sort(np.where(weights > 0, -z, np.inf), axis=1)


def level_shares(weights: np.ndarray) -> np.ndarray:
    """More of the level for features that the studies know more about (Genovese et al. 2006)."""
    information = np.sqrt((weights**2).sum(axis=1))
    return np.asarray(information / information.mean())


def q_values(p_values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(fdr.q_values(p_values / level_shares(weights)), p_values))


def replication_q_values(
    p_values: np.ndarray, z: Scores, weights: np.ndarray, needed: int
) -> np.ndarray:
    """Weighted Benjamini-Hochberg, but with fewer tests counted where that is safe.

    A feature that just `needed` studies have can pass a cut-off only if all of them do. In a
    direction in which its better studies fail, it can't be a false discovery, and so it isn't
    counted (AdaFilter: Wang et al. 2022). That matters most with two studies.
    """
    shares, spare = level_shares(weights), (weights > 0).sum(axis=1) > needed
    rise, fall = (special.ndtr(-_ranked(way, weights)[:, needed - 2]) / shares for way in z)
    filters = np.r_[np.where(spare, 0, rise), np.where(spare, np.inf, fall)]
    order = np.argsort(filters)
    counted = np.r_[0, np.tile(shares, 2)[order].cumsum()]
    cutoffs, position, ties = np.unique(p_values / shares, return_inverse=True, return_counts=True)
    expected = cutoffs * counted[np.searchsorted(filters[order], cutoffs, "right")]
    estimates = np.minimum(expected / ties.cumsum(), 1)
    return np.asarray(np.maximum(np.minimum.accumulate(estimates[::-1])[::-1][position], p_values))
