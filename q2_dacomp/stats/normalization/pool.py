"""What features are measured against: the references' reads, or the reads for each cell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Runs
from ..design.design import Design
from .detection import Detection, ceilings


@dataclass(frozen=True, eq=False)
class Pool:
    """Arrays over all analysed samples."""

    reads: np.ndarray
    depths: np.ndarray  # Their total reads.

    @classmethod
    def of_load(cls, load: np.ndarray, depths: np.ndarray) -> Pool:
        """Reads for each cell, on a scale at which, unlike reference reads, they have no noise."""
        per_cell = depths / load
        return cls(per_cell * (1e9 / per_cell.min()), depths)

    def outside(self, shared: np.ndarray) -> np.ndarray:
        """For rows × samples of reads that are in the pool too: the rest of it."""
        return np.asarray(np.maximum(self.reads - shared, 0))

    def detection(self, counts: np.ndarray, shared: np.ndarray, design: Design) -> Detection:
        own = design.samples
        matched = design.depth_blocks
        blocks = design.blocks[design.units] if matched is None else matched
        ceiling = ceilings(self.reads[own], self.depths[own])
        return Detection(
            counts.take(own, axis=1), self.outside(shared).take(own, axis=1), ceiling, Runs(blocks)
        )
