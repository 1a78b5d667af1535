"""How much each reference counts in a pool. Matrices are features × samples of reads."""

from __future__ import annotations

import numpy as np

from ..base.arrays import quantiles

FULL_WEIGHT = 0.75  # The quantile of steadiness from which a feature's reads count in full.
MAX_SHARE = 0.2  # Of the pool, for one reference where there are enough. Twice that in a sample.
# The chance that a sample's pool is empty when sequenced again, and the steps that bring it down.
MAX_EMPTY, TOP_UPS = 0.003, (0, 0.003, 0.01, 0.03, 0.1, 0.3, 1)
NEAR_BEST = 3  # A step will do if it brings that chance within this factor of the least.


def steadiness(matrix: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The weights that make the pool's noise least: each ratio's mean over its variance."""
    means = matrix.sum(axis=1) / sizes.sum()
    variances = (matrix / sizes - means[:, None]) ** 2 @ sizes / sizes.sum()
    ideal = means / np.maximum(variances, 1e-300)
    return np.asarray(np.minimum(ideal / quantiles(ideal, FULL_WEIGHT), 1))


def shared_out(weights: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Lower the weight of any reference that holds too much of the pool, or of one sample's."""
    limit, totals = max(MAX_SHARE, 2 / (weights > 0).sum()), matrix.sum(axis=1)
    sure = matrix.astype(np.float32)
    sure -= 2 * np.sqrt(sure)  # A shallow sample's shares are partly chance.
    for _ in range(30):
        in_one = weights * (sure * (1 / (weights @ matrix + 1)).astype(np.float32)).max(axis=1)
        shares = np.maximum(weights * totals / (weights @ totals), in_one / 2)
        if shares.max() <= 1.01 * limit:
            break
        weights = weights / np.maximum(shares / limit, 1) ** 2
    return weights


def topped_up(weights: np.ndarray, plain: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Add as little of the cluster's plain reads as leaves hardly a sample without a pool.

    Where one taxon holds nearly all of a sample, the steady features may have no read in it. Its
    ratios then come out too low, and more so in a shallow group. If that taxon changed, it is not
    in the cluster, and no top-up gains much. None is then made, or a small one.
    """

    def empty(share: float) -> float:
        return float(np.exp(-as_reads(weights + share * plain, matrix) @ matrix).mean())

    if empty(0) <= MAX_EMPTY:
        return weights
    chances = np.array([empty(share) for share in TOP_UPS])
    return weights + TOP_UPS[np.argmax(chances <= NEAR_BEST * chances.min() + MAX_EMPTY)] * plain


def as_reads(weights: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Scale the weights so that the pool's counting noise is that of as many plain reads."""
    totals = matrix.sum(axis=1)
    return np.asarray(weights * (weights @ totals) / (weights**2 @ totals))
