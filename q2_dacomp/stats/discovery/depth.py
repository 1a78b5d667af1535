"""How deeply each sample can be compared."""

from __future__ import annotations

import numpy as np

from ..base.arrays import quantiles

# A reach that followed a sample's share of the pool would follow its ratios, and bias the test. So
# it goes by the total reads, times this quantile of the shares.
SHARE_QUANTILE = 0.2
POOL_PRIOR = 0.75  # Added to a pool's reads, so that their counting noise adds no bias.


def low_share(shares: np.ndarray, cells: np.ndarray, quantile: float = SHARE_QUANTILE) -> float:
    return float(min(quantiles(shares[cells == cell], quantile) for cell in np.unique(cells)))


def matched(reach: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Lowered until every cell has the same depths, each sample keeping its rank in its own.

    Every tier then holds the same share of each cell. Otherwise the residuals would have the shape
    of the labels, and a rare feature's ties would all break one way.
    """
    members = [np.flatnonzero(cells == cell) for cell in np.unique(cells)]
    members = [own[np.argsort(reach[own], kind="stable")] for own in members]
    places = np.empty(len(reach))
    for own in members:
        places[own] = (np.arange(len(own)) + 0.5) / len(own)
    return np.asarray(np.min([reach[own[(places * len(own)).astype(int)]] for own in members], 0))
