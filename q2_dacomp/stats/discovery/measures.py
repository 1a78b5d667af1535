"""What features are measured against: a pool of common features, given references, or a load."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.arrays import quantiles
from . import depth

FULL_WEIGHT = 0.75  # The quantile of steadiness from which a feature's reads count in full.
LOW_QUANTILE = 0.03


@dataclass(frozen=True, eq=False)
class Measure:
    """A pool that only tells each sample's size. The zero is sought among the features."""

    reads: np.ndarray  # For each analysed sample.

    has_zero = False  # Whether no change against it is no change.
    leaves_own_out = False  # Whether a target's own reads are taken out of it for its test.

    def reach(self, samples: np.ndarray, depths: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """The reads of the pool to which each sample can be thinned."""
        reads, depths = self.reads[samples] + depth.POOL_PRIOR, depths[samples]
        return depth.matched(
            np.minimum(reads, depths * depth.low_share(reads / depths, cells)), cells
        )


class KnownZero(Measure):
    has_zero = True

    def reach(self, samples: np.ndarray, depths: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """It goes with every feature's ratio, so it must not decide who reaches a tier."""
        shares = (self.reads + depth.POOL_PRIOR)[samples] / depths[samples]
        return depth.matched(depths[samples] * depth.low_share(shares, cells, LOW_QUANTILE), cells)


class GivenReferences(KnownZero):
    leaves_own_out = True


class Load(KnownZero):
    """The reads for each cell, on a scale at which they have no counting noise."""

    @classmethod
    def of(cls, load: np.ndarray, depths: np.ndarray) -> Load:
        return cls(depths / load * (1e9 / (depths / load).min()))


def pool_weights(counts: sparse.csr_matrix, depths: np.ndarray) -> np.ndarray:
    """Each ratio's mean over its variance: the weights that make the pool's noise least.

    So no bloom can swamp it. They are blind to the trait, and scaled so that the pool's counting
    noise is that of as many plain reads.
    """
    counts, sizes = counts.astype(float), depths
    squares, totals = counts.power(2), counts @ np.ones(len(depths))
    for _ in range(3):  # First against the total reads, and then against the last pool.
        trust = np.minimum(sizes, np.median(sizes))  # A shallow sample's ratios are partly chance.
        means = counts @ (trust / sizes) / trust.sum()
        variances = squares @ (trust / sizes**2) / trust.sum() - means**2
        ideal = means / np.maximum(variances, 1e-6 * means**2)
        weights = np.minimum(ideal / quantiles(ideal, FULL_WEIGHT), 1)
        sizes = counts.T @ weights + 1
    return np.asarray(weights * (weights @ totals) / (weights**2 @ totals))
