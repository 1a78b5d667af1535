"""How deeply each sample can be compared, and from which count its reads can be trusted."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import quantiles

# A reach that followed a sample's share of the pool would follow its ratios, and bias the test. So
# it goes by the total reads, times this quantile of the shares.
SHARE_QUANTILE, DEPTH_QUANTILE = 0.2, 0.75
POOL_PRIOR = 0.75  # Added to a pool's reads, so that their counting noise adds no bias.
HIGHEST_FLOOR = 12
EVIDENT, SUSPECT = (
    0.5,
    0.85,
)  # A count is removed if less than this share of those expected is left.


def reach(pool: np.ndarray, depths: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The reads of the pool to which each sample can be thinned."""
    shares, members = pool / depths, [cells == cell for cell in np.unique(cells)]
    low = min(quantiles(shares[own], SHARE_QUANTILE) for own in members)
    matched = min(quantiles(depths[own], DEPTH_QUANTILE) for own in members)
    return np.asarray(np.minimum(depths, matched) * np.minimum(shares, low))


def floor_of(counts: sparse.csr_matrix, depths: np.ndarray, strict: bool) -> int:
    """The highest count that a denoiser or a filter removed, judged in the shallower samples.

    Abundances are spread over orders of magnitude, so a count of x is about 1 / x as common as a
    count of 1, or less. Counts that are rarer than the next ones suggest were removed.
    """
    small = counts.data[(depths <= np.median(depths))[counts.indices]]
    top = 2 * HIGHEST_FLOOR + 8
    found = np.bincount(np.minimum(small, top), minlength=top + 1)[:top]
    sums, values = found.cumsum(), np.arange(1, HIGHEST_FLOOR + 1)
    ends = 2 * values + 3
    harmonic = np.r_[0, (1 / np.arange(1, top)).cumsum()]
    beyond = sums[ends] - sums[values]
    expected = beyond / (harmonic[ends] - harmonic[values]) / values
    share = SUSPECT if strict else EVIDENT
    lacking = found[values] < share * expected - 1.5 * np.sqrt(share * expected)
    return int(values[lacking].max(initial=0) if lacking[:2].any() else 0)
