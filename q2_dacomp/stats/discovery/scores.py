"""A score that grows as the logarithm of a feature's reads, and whose mean ignores depth.

Keep each of x reads with probability k, and take H(y) = 1 + 1/2 + … + 1/y of the y that are left.
That is close to log(y + 1/2) plus a constant, and 0 at 0. The score is its mean over all draws, so
none is made. Two samples that are thinned to one depth then have scores of one expectation.

A denoiser removes the counts up to some *floor*. Thinned counts get the same treatment: H(y) counts
only if y is above the floor. Counts at or below it score 0, whether they were removed or not.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from scipy import special

# Scores are tabulated up to this count, and in steps of log k down to the least. A larger count is
# scored as this one at a higher k, which differs by under 0.01.
MOST_READS, STEPS, LEAST_LOG = 256, 32, -14
_COLUMNS = 1 - STEPS * LEAST_LOG


class Lookup(NamedTuple):
    """Places in the table."""

    table: np.ndarray
    places: np.ndarray
    rest: np.ndarray  # From there to the true log k.
    damping: np.ndarray | None  # How far k follows the ratio, where it does not in full.

    def derivative(self, order: int) -> np.ndarray:
        """Of the score in log k. The first is its gain: about the chance that a read is left."""
        return np.asarray(self.table[order].take(self.places))

    def scores(self, gains: np.ndarray) -> np.ndarray:
        return np.asarray(self.derivative(0) + gains * self.rest)


class Scores:
    """The scores of some counts above the floor, at any thinning."""

    def __init__(self, reads: np.ndarray, floor: int) -> None:
        tabulated = np.minimum(reads, MOST_READS)
        self._table = _table(floor)
        self.least = self._table[0, floor * _COLUMNS]  # Of the first count over the floor.
        self._starts = ((tabulated - 1) * _COLUMNS).astype(np.intp)
        self._excess = np.log(reads / tabulated).astype(np.float32)

    def at(self, log_kept: np.ndarray, damping: np.ndarray | None = None) -> Lookup:
        """`log_kept` has a row for each thinning. No more than all reads can be kept."""
        logs = np.maximum(np.minimum(log_kept, 0) + self._excess, np.float32(LEAST_LOG))
        steps = np.rint(np.minimum(logs, 0) * np.float32(-STEPS))
        return Lookup(
            self._table, self._starts + steps.astype(np.intp), logs + steps / STEPS, damping
        )


@functools.lru_cache(maxsize=8)
def _table(floor: int) -> np.ndarray:
    """The score and three derivatives, each over counts from 1 and then over falling k."""
    reads = np.arange(1, MOST_READS + 1)[:, None]
    kept = np.exp(-np.arange(-3, _COLUMNS + 3) / STEPS)  # A polynomial, so k may pass 1.
    # The chance that read x is the one that takes the thinned count over the floor.
    passing = special.comb(reads - 1, floor) * kept ** (floor + 1)
    passing *= (1 - kept) ** np.maximum(reads - 1 - floor, 0)
    above = passing.cumsum(axis=0)
    orders = [(above / reads).cumsum(axis=0) + above * (1 / np.arange(1, floor + 1)).sum()]
    for _ in range(3):
        orders.append(-STEPS * np.gradient(orders[-1], axis=1))
    table = np.array(orders)[:, :, 3:-3].reshape(4, -1)
    return np.where(np.abs(table) < 1e-12, 0, table).astype(np.float32)
