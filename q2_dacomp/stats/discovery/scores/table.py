"""Scores whose means ignore depth: one that grows as the logarithm of the reads, and presence.

Keep each of x reads with probability k, and take H(y) = 1 + 1/2 + … + 1/y of the y that are left.
That is close to log(y + 1/2) plus a constant, and 0 at 0. The score is its mean over all draws, so
none is made. Two samples that are thinned to one depth then have scores of one expectation. The
same holds for the chance that any read is left, which is the score of presence.

A denoiser removes the counts up to some *floor*. Thinned counts get the same treatment: they count
only if they are above the floor. Counts at or below it score 0, whether they were removed or not.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy import special

ABUNDANCE, PRESENCE = 0, 1  # The two scores.
FOR_SHOWING = 0.5  # What the score of abundance adds to H for showing at all.
# Scores are tabulated up to this count, and in steps of log k down to the least. A larger count is
# scored as this one at a higher k, which differs by under 0.01.
MOST_READS, STEPS, LEAST_LOG = 256, 32, -14
_COLUMNS = 1 - STEPS * LEAST_LOG


class Scores:
    """The scores of some counts above the floor, at any thinning."""

    def __init__(self, reads: np.ndarray, floor: int) -> None:
        tabulated = np.minimum(reads, MOST_READS)
        self._table = _table(floor)
        self._starts = ((tabulated - 1) * _COLUMNS).astype(np.float32)
        self._excess = np.log(reads / tabulated, dtype=np.float32)

    def at(self, log_kept: np.ndarray, score: int = ABUNDANCE) -> tuple[np.ndarray, np.ndarray]:
        """The scores, and their *gains*: their derivatives in log k.

        `log_kept` may have a row for each of several thinnings. No more than all reads can be kept.
        """
        # With both bounds, clipping is several times faster than taking a minimum.
        logs = (log_kept.clip(-np.inf, 0) + self._excess).clip(LEAST_LOG, np.inf)
        steps = np.rint(logs.clip(LEAST_LOG, 0) * np.float32(-STEPS))
        places = (self._starts + steps).astype(np.intp)
        found = self._table[score].take(places)
        gains = found.imag.copy()
        logs += steps / STEPS
        return found.real + gains * logs, gains


@functools.lru_cache(maxsize=8)
def _table(floor: int) -> np.ndarray:
    """For each score, over counts from 1 and then over falling k.

    The gain is the imaginary part, so that one read from memory brings both.
    """
    reads = np.arange(1, MOST_READS + 1)[:, None]
    kept = np.exp(-np.arange(-1, _COLUMNS + 1) / STEPS)  # A polynomial, so k may pass 1.
    # The chance that read x is the one that takes the thinned count over the floor.
    passing = special.comb(reads - 1, floor) * kept ** (floor + 1)
    passing *= (1 - kept) ** np.maximum(reads - 1 - floor, 0)
    shown = passing.cumsum(axis=0)
    step = (1 / np.arange(1, floor + 1)).sum() + FOR_SHOWING
    scores = np.array([(shown / reads).cumsum(axis=0) + step * shown, shown])
    table = np.stack([scores, -STEPS * np.gradient(scores, axis=2)], axis=-1)[:, :, 1:-1]
    table = np.where(np.abs(table) < 1e-12, 0, table).astype(np.float32)
    return table.reshape(2, -1).view(np.complex64)
