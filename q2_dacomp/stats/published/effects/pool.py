"""What features are measured against: the references' reads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import quantiles
from ..design.design import Design
from .detection import Detection

# A level that followed a shallow sample's share of the pool would follow that sample's ratios, and
# bias the test. So it is capped at the total reads times a low quantile of the shares.
SHARE_QUANTILE = 0.2


@dataclass(frozen=True, eq=False)
class Pool:
    """Arrays over all analysed samples."""

    reads: np.ndarray
    depths: np.ndarray  # Their total reads.

    def outside(self, shared: np.ndarray) -> np.ndarray:
        """For rows × samples of reads that are in the pool too: the rest of it."""
        return np.asarray(np.maximum(rest := self.reads - shared, 0, out=rest))

    def detection(self, counts: np.ndarray, shared: np.ndarray, design: Design) -> Detection:
        depths = design.own(self.depths)
        shares = design.own(self.reads) / depths
        by_cell = [
            shares[(design.cells == cell) & (shares > 0)] for cell in np.unique(design.cells)
        ]
        low = min((quantiles(x, SHARE_QUANTILE) for x in by_cell if len(x)), default=0)
        counts, pool = design.own(counts), design.own(self.outside(shared))
        return Detection(counts, pool, low * depths, design.depth_runs)
